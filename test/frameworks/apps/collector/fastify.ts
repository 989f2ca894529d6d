import { setImmediate } from 'node:timers/promises';
import Fastify, { type FastifyRequest } from 'fastify';
import { toNodeHandler } from 'loco-shipper/collector';
import { collectorWith, host, name, port } from './program.ts';

// Fastify's types take no choice between the protocols. Those for HTTP/2 are in inline.ts.
const app = Fastify({ logger: { level: 'warn' }, ...(name === 'http2' && ({ http2: true } as object)) });
app.addHook('onRequest', async (_request, reply) => void reply.header('vary', 'Cookie'));
app.addHook('preHandler', async (request, reply) => {
  if (request.headers['x-banned']) await reply.code(403).send();
});
// With a hook that takes its time, a reply is not yet sent when `send` returns.
app.addHook('onSend', () => setImmediate());

const handler = toNodeHandler(collectorWith((request: FastifyRequest) => request.ip));
if (name === 'parsed') app.all('/logs', { bodyLimit: 3 * 1024 * 1024 }, handler);
else
  app.register(async (scope) => {
    scope.removeAllContentTypeParsers();
    scope.addContentTypeParser('*', (_request, _payload, done) => done(null));
    scope.all('/logs', handler);
  });
await app.listen({ port, host });
