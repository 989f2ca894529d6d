import { serve } from '@hono/node-server';
import { getConnInfo } from '@hono/node-server/conninfo';
import { type Context, Hono } from 'hono';
import { collectorWith, host, port } from './program.ts';

const collector = collectorWith((context: Context) => getConnInfo(context).remote.address);
const app = new Hono().all('/logs', (context) => collector(context.req.raw, context));
serve({ fetch: app.fetch, hostname: host, port });
