// Only compiled: the one-line recipes, in which nothing names the type of the context.
import { createServer } from 'node:http';
import { createSecureServer } from 'node:http2';
import express from 'express';
import express4 from 'express4';
import Fastify from 'fastify';
import { Hono } from 'hono';
import { Loco as loco } from 'loco-shipper';
import { createCollector, toNodeHandler } from 'loco-shipper/collector';

const collector = createCollector({ loco });
const handler = toNodeHandler(collector);

createServer(handler);
createSecureServer({}, handler);
express().all('/logs', handler).use('/logs', handler);
express4().all('/logs', handler).use('/logs', handler);
Fastify().all('/logs', handler);
Fastify({ http2: true }).all('/logs', handler);
new Hono().mount('/logs', collector).all('/logs', (context) => collector(context.req.raw));

createServer(toNodeHandler(createCollector({ loco })));
express().all('/logs', toNodeHandler(createCollector({ loco })));
Fastify().all('/logs', toNodeHandler(createCollector({ loco })));

const forFastify = toNodeHandler(createCollector<Fastify.FastifyRequest>({ loco }));
// @ts-expect-error
createServer({}, forFastify);
// @ts-expect-error
createServer({}, collector);
