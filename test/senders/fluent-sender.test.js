import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { FluentServer } from '@fluent-org/logger';
import { decodeMultiStream, encode } from '@msgpack/msgpack';
import { describe, expect, test } from 'vitest';
import { FluentSender } from '../../senders/node/index.js';
import { makeLogs } from '../../src/testing/index.js';
import { runScript, tempFolder } from '../support/files.js';
import { AWKWARD_VALUES, logOf, makeCertificate, send, serveSockets, textLog } from '../support/senders.js';

async function startServer(context, options) {
  const server = new FluentServer({ listenOptions: { host: '127.0.0.1', port: 0 }, ...options });
  const entries = [];
  server.on('entry', (tag, time, record) => entries.push({ tag, time, record })).on('error', () => {});
  await server.listen();
  context.onTestFinished(() => server.close());
  return { server, entries, port: server.port };
}

function senderFor(context, options) {
  const sender = new FluentSender(options);
  context.onTestFinished(() => sender.close());
  return sender;
}

describe("against @fluent-org/logger's server", () => {
  test.for(['forward', 'packed', 'gzip'])(
    '%s mode keeps tags, order, times and awkward numbers',
    async (mode, context) => {
      const { port, entries } = await startServer(context);
      const logs = AWKWARD_VALUES.map((value, index) =>
        logOf({ value }, { tag: index === 2 ? 'b' : 'a', time: 1_700_000_000_123, level: 'warn' }),
      );
      expect(
        await send(senderFor(context, { port, mode, tagPrefix: 'app' }), [...logs, textLog('plain')]),
      ).toMatchObject({ result: 'SUCCESS' });
      expect(entries.map(({ record }) => record.value ?? record.message)).toEqual([
        ...logs.map(({ body }) => JSON.parse(body).value),
        'plain',
      ]);
      expect(entries[2]).toMatchObject({
        tag: 'app.b',
        time: { epoch: 1_700_000_000, nano: 123_000_000 },
        record: { level: 'warn', log_id: logs[2].id },
      });
    },
  );

  test('whole seconds and bare records can be had, over a Unix socket', async (context) => {
    const path = join(tempFolder(context), 'fluent.sock');
    const { entries } = await startServer(context, { listenOptions: { path } });
    await send(senderFor(context, { path, subSecond: false, idKey: false }), makeLogs(1, { time: 5999 }));
    expect(entries).toEqual([{ tag: 'test', time: 5, record: { n: 0 } }]);
  });

  test('TLS checks the server, and presents a client certificate', async (context) => {
    const { key, cert, passphrase } = makeCertificate(context);
    const { port, entries } = await startServer(context, {
      tlsOptions: { key, cert, passphrase, ca: cert, requestCert: true },
    });
    const results = [];
    for (const tls of [true, { ca: cert }, { ca: cert, cert, key, passphrase }])
      results.push((await send(senderFor(context, { port, tls }), makeLogs(1))).result);
    expect([results, entries.length]).toEqual([['RETRY', 'RETRY', 'SUCCESS'], 1]);
    expect(() => new FluentSender({ tls: { cert, key, passphrase: 'wrong' } })).toThrow();
  });

  test.for([true, false])(
    'the handshake works with keepalive %s, and a wrong secret is kept out of the error',
    async (keepalive, context) => {
      const security = {
        serverHostname: 'server',
        sharedKey: 'the-key',
        authorize: true,
        userDict: { jack: 'the-password' },
      };
      const { port, entries } = await startServer(context, { security, keepalive });
      const good = { sharedKey: 'the-key', username: 'jack', password: 'the-password' };
      for (const bad of [
        { ...good, sharedKey: 'the-wrong' },
        { ...good, password: 'the-wrong' },
        undefined,
      ]) {
        const { result, error } = await send(senderFor(context, { port, security: bad }), makeLogs(1));
        expect([result, error.message.includes('the-')]).toEqual(['RETRY', false]);
      }
      const sender = senderFor(context, { port, security: good });
      for (const _ of [1, 2])
        expect((await send(sender, [textLog('a', { tag: 'a' }), textLog('b')])).result).toBe('SUCCESS');
      expect(entries).toHaveLength(4);
    },
  );

  test('an idle connection does not keep the process alive', async (context) => {
    const { port, entries } = await startServer(context);
    const script = `import { createLoco } from 'loco-shipper'; import { nodeConfig } from 'loco-shipper/node';
      import { FluentSender } from 'loco-shipper/senders/node';
      createLoco(nodeConfig({ path: ':memory:', defaultSender: new FluentSender({ port: ${port} }) })).post('a', {});`;
    expect([(await runScript(context, script).ended).code, entries.length]).toEqual([0, 1]);
  });
});

test('no ack and a wrong ack keep the batch, and the right one counts though it comes in two packets', async (context) => {
  const behaviours = [
    (socket) => socket.end(),
    (socket) => socket.write(encode({ ack: 'other' })),
    () => {},
    async (socket, ack) => {
      const bytes = encode({ ack });
      socket.setNoDelay().write(bytes.subarray(0, 9));
      await sleep(30);
      socket.end(bytes.subarray(9));
    },
    (socket, ack) => socket.write(encode({ ack })),
  ];
  const port = await serveSockets(context, async (socket) => {
    try {
      for await (const [, , { chunk }] of decodeMultiStream(socket)) await behaviours.shift()(socket, chunk);
    } catch {}
  });
  const sender = senderFor(context, { port });
  const results = [];
  while (behaviours.length) {
    const signal = behaviours.length === 3 ? AbortSignal.timeout(300) : new AbortController().signal;
    results.push((await send(sender, makeLogs(2), { signal })).result);
    await sleep(100);
  }
  expect(results).toEqual(['RETRY', 'RETRY', 'RETRY', 'SUCCESS', 'SUCCESS']);
});

test.for([
  ['the-key', 'SUCCESS'],
  ['another', 'RETRY'],
])(
  'a binary nonce packed as a string is read as bytes; a server with %s gives %s',
  async ([key, result], context) => {
    const nonce = Buffer.from([0xff, 0xfe, 0x80, 0x01]);
    const digest = (...parts) =>
      createHash('sha512')
        .update(Buffer.concat(parts.map((part) => Buffer.from(part))))
        .digest('hex');
    const port = await serveSockets(context, async (socket) => {
      socket.write(
        Buffer.concat([
          Buffer.from([0x92]),
          encode('HELO'),
          Buffer.from([0x81]),
          encode('nonce'),
          Buffer.from([0xa4]),
          nonce,
        ]),
      );
      try {
        for await (const [type, hostname, salt, proof] of decodeMultiStream(socket)) {
          if (type !== 'PING') socket.write(encode({ ack: salt.chunk }));
          else
            socket.write(
              encode([
                'PONG',
                proof === digest(salt, hostname, nonce, 'the-key'),
                '',
                'server',
                digest(salt, 'server', nonce, key),
              ]),
            );
        }
      } catch {}
    });
    expect(
      (await send(senderFor(context, { port, security: { sharedKey: 'the-key' } }), makeLogs(1))).result,
    ).toBe(result);
  },
);

test.for([{ port: 0 }, { mode: 'fast' }, { security: {} }, { socketPath: 'x' }])('refuses %j', (options) => {
  expect(() => new FluentSender(options)).toThrow('must be');
});
