import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { createServer as createTlsServer } from 'node:tls';
import { expect, test } from 'vitest';
import { NetworkSender } from '../../senders/node/index.js';
import { makeLogs } from '../../src/testing/index.js';
import { runScript, until } from '../support/files.js';
import { freePort } from '../support/ports.js';
import { makeCertificate, send, serveSockets, textLog } from '../support/senders.js';

async function listen(context, options) {
  const server = { text: '', sockets: [] };
  const record = (socket) =>
    server.sockets.push(socket.setEncoding('utf8').on('data', (text) => (server.text += text)));
  return Object.assign(server, { port: await serveSockets(context, record, options) });
}

test.for([
  ['line', '語\\nb\nc\n'],
  ['length', '5 語\nb1 c'],
])('%s framing keeps a log in one piece', async ([framing, expected], context) => {
  const server = await listen(context);
  expect(
    (await send(new NetworkSender({ port: server.port, framing }), [textLog('語\nb'), textLog('c')])).result,
  ).toBe('SUCCESS');
  await until(() => expect(server.text).toBe(expected));
});

test('JSON logs go as wire records, over TLS only to a trusted server', async (context) => {
  const { key, cert, passphrase } = makeCertificate(context);
  const server = await listen(context, {
    create: (onSocket) => createTlsServer({ key, cert, passphrase }, onSocket),
  });
  expect((await send(new NetworkSender({ port: server.port, protocol: 'tls' }), makeLogs(1))).result).toBe(
    'RETRY',
  );
  await send(new NetworkSender({ port: server.port, tls: { ca: cert } }), makeLogs(1));
  await until(() => expect(JSON.parse(server.text)).toMatchObject({ tag: 'test', log: { n: 0 } }));
});

test('it keeps logs while nobody listens, and reconnects after the server has closed', async (context) => {
  expect(await send(new NetworkSender({ port: await freePort() }), makeLogs(1))).toMatchObject({
    result: 'RETRY',
    error: { code: 'ECONNREFUSED' },
  });
  const server = await listen(context);
  const sender = new NetworkSender({ port: server.port });
  await send(sender, [textLog('a')]);
  await until(() => expect(server.text).toBe('a\n'));
  await once(server.sockets[0].end(), 'close');
  await sleep(10);
  await send(sender, [textLog('b')]);
  await until(() => expect(server.text).toBe('a\nb\n'));
});

test('a server that stops reading ends in a timeout', async (context) => {
  const port = await serveSockets(context, (socket) => socket.pause());
  const outcome = await send(new NetworkSender({ port, timeoutMs: 200 }), [textLog('x'.repeat(5e7))]);
  expect(outcome).toMatchObject({ result: 'RETRY', error: { message: 'No answer within 200 ms' } });
});

test('UDP sends a datagram per log, cut to fit', async (context) => {
  const messages = [];
  const server = createSocket('udp4', (message) => messages.push(message.toString())).bind(0, '127.0.0.1');
  await once(server, 'listening');
  context.onTestFinished(() => server.close());
  await send(new NetworkSender({ protocol: 'udp', port: server.address().port }), [
    textLog('a\nb'),
    textLog('x'.repeat(70_000)),
  ]);
  await until(() => expect(messages).toEqual(['a\nb', `${'x'.repeat(64_992)}…[cut]`]));
});

test('an idle connection does not keep the process alive', async (context) => {
  const server = await listen(context);
  const script = `import { NetworkSender } from 'loco-shipper/senders/node';
    await new NetworkSender({ port: ${server.port} }).send([{ body: 'a' }], new AbortController());`;
  expect((await runScript(context, script).ended).code).toBe(0);
  await until(() => expect(server.text).toBe('a\n'));
});

test.for([
  {},
  { port: 1, protocol: 'http' },
  { port: 1, framing: 'x' },
  { port: 1, protocol: 'udp', tls: true },
  { port: 1, syslog: { facility: 99 } },
])('refuses %j', (options) => {
  expect(() => new NetworkSender(options)).toThrow('must be');
});

test('a log on which the format throws is refused alone', async (context) => {
  const format = ({ body }) => (body === 'bad' ? JSON.parse(body) : body);
  const logs = ['a', 'bad', 'b'].map((body) => textLog(body));
  const server = await listen(context);
  const { verdicts } = await send(new NetworkSender({ port: server.port, format }), logs);
  expect(logs.map(({ id }) => verdicts.get(id))).toEqual(['SUCCESS', 'FAILED', 'SUCCESS']);
  await until(() => expect(server.text).toBe('a\nb\n'));
});
