import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createServer as createTlsServer } from 'node:tls';
import { FluentServer } from '@fluent-org/logger';
import { decodeMulti, decodeMultiStream, encode } from '@msgpack/msgpack';
import { describe, expect, test } from 'vitest';
import { FluentSender } from '../../senders/node/index.js';
import { makeLogs } from '../../src/testing/index.js';
import { runScript, tempFolder, until } from '../support/files.js';
import { numbers } from '../support/pipeline.js';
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

/** A server that acknowledges the messages that `takes` lets in, and skips the others in silence, as Fluentd does. */
async function serveForward(context, takes = () => true, options = {}) {
  const server = { messages: [], numbers: [], closed: 0 };
  async function read(socket) {
    socket.on('close', () => server.closed++);
    for await (const [tag, entries, option] of decodeMultiStream(socket)) {
      const message = { tag, option, size: entries.length };
      server.messages.push(message);
      if (!takes(message, socket)) continue;
      for (const [, record] of decodeMulti(entries)) server.numbers.push(record.n);
      if (option.chunk && socket.writable) socket.write(encode({ ack: option.chunk }));
    }
  }
  server.port = await serveSockets(context, (socket) => read(socket).catch(() => {}), options);
  return server;
}

const sized = (count, size) => Array.from({ length: count }, (_, n) => logOf({ n, text: 'x'.repeat(size) }));
const delivered = (logs, { verdicts }) => logs.filter(({ id }) => verdicts?.get(id) === 'SUCCESS');

describe('chunks', () => {
  test('a batch over 1 MB goes in order, in chunks far under it, and a larger log goes alone', async (context) => {
    const server = await serveForward(context);
    const logs = sized(500, 2200).with(
      250,
      logOf({ n: 250 }, { body: `{"n":250,"a":"${'x'.repeat(6e5)}"}` }),
    );
    expect((await send(senderFor(context, { port: server.port }), logs)).result).toBe('SUCCESS');
    expect(server.numbers).toEqual(numbers(logs));
    expect(server.messages.filter(({ size }) => size > 256 * 1024)).toMatchObject([{ option: { size: 1 } }]);
  });

  test.for([
    ['the third of one tag', sized(500, 2200), (_, index) => index === 2],
    [
      'a large one between other tags',
      [9, 9, 9, 50_000, 9, 9].map((size, n) => logOf({ n, text: 'x'.repeat(size) }, { tag: `t${n % 2}` })),
      ({ size }) => size > 10_000,
    ],
  ])(
    'nothing overtakes %s if it gets no ack, and those before it count',
    async ([, logs, skips], context) => {
      const server = await serveForward(context, (message, socket) => {
        if (server.closed || !skips(message, server.messages.length - 1)) return true;
        // Spares the test the timeout. Whatever has been written is still read.
        socket.end();
        return false;
      });
      const sender = senderFor(context, { port: server.port });
      const outcome = await send(sender, logs);
      await until(() => expect(server.closed).toBe(1));
      expect(outcome.result).toBe('RETRY');
      expect(numbers(delivered(logs, outcome))).toEqual(server.numbers);
      expect((await send(sender, logs.slice(server.numbers.length))).result).toBe('SUCCESS');
      expect(server.numbers).toEqual(numbers(logs));
    },
  );

  test('small messages of changing tags do not each wait for an ack', async (context) => {
    const chunks = [];
    const port = await serveSockets(context, async (socket) => {
      try {
        for await (const [, , { chunk }] of decodeMultiStream(socket)) {
          if (chunks.push(chunk) === 1) socket.write(encode({ ack: chunk }));
          if (chunks.length === 9) for (const ack of chunks.slice(1)) socket.write(encode({ ack }));
        }
      } catch {}
    });
    const logs = Array.from({ length: 9 }, (_, n) => logOf({ n }, { tag: `t${n % 2}`, id: `id-${n}` }));
    expect((await send(senderFor(context, { port }), logs)).result).toBe('SUCCESS');
  });
});

describe('a server that never acknowledges', () => {
  test('is answered with a hint at ack: false', async (context) => {
    const controller = new AbortController();
    const { port } = await serveForward(context, () => controller.abort(new Error('No answer in time')));
    const { error } = await send(senderFor(context, { port }), makeLogs(1), { signal: controller.signal });
    expect(error.message).toMatch(/^No answer in time\. .*chunk_size_limit.*ack: false$/);
  });

  test('gets each log once with ack: false, over a Unix socket', async (context) => {
    const path = join(tempFolder(context), 'fluent.sock');
    const server = await serveForward(context, undefined, { path });
    const [sender, logs] = [new FluentSender({ path, ack: false }), sized(500, 2200)];
    expect((await send(sender, logs)).result).toBe('SUCCESS');
    await sender.close();
    await until(() => expect(server.numbers).toEqual(numbers(logs)));
    expect(server.messages.filter(({ option }) => 'chunk' in option)).toEqual([]);
  });

  test.for([true, false])('may ask for a handshake, with keepalive %s', async (keepalive, context) => {
    const security = { serverHostname: 'server', sharedKey: 'the-key' };
    const { port, entries } = await startServer(context, { security, keepalive });
    const logs = [textLog('a', { tag: 'a' }), textLog('b')];
    expect(await send(senderFor(context, { port, ack: false }), logs)).toMatchObject({
      result: 'RETRY',
      error: { message: expect.stringContaining('set security.sharedKey') },
    });
    const sender = senderFor(context, { port, ack: false, security: { sharedKey: 'the-key' } });
    expect((await send(sender, logs)).result).toBe('SUCCESS');
    await until(() => expect(entries).toHaveLength(2));
  });
});

test.for([true, false])('with ack %s, a missing client certificate is named', async (ack, context) => {
  const { key, cert, passphrase } = makeCertificate(context);
  const { port } = await serveForward(context, undefined, {
    create: (onSocket) => createTlsServer({ key, cert, passphrase, ca: cert, requestCert: true }, onSocket),
  });
  expect(await send(senderFor(context, { port, ack, tls: { ca: cert } }), makeLogs(1))).toMatchObject({
    result: 'RETRY',
    error: { message: expect.stringContaining('client certificate') },
  });
});

test.for([
  ['HTTP/1.1 400 Bad Request\r\n\r\n', undefined, /forward protocol: HTTP\/1.1 400 Bad Request$/],
  [encode({ error: 'over quota' }), undefined, /not sent: .*over quota$/],
  [
    Buffer.concat([encode(['HELO', { nonce: 'n' }]), encode(['PONG', false, `no\n${'x'.repeat(4000)}`])]),
    { sharedKey: 'the-key' },
    /refused the handshake: no x{197}…\[cut]$/,
  ],
])("a refusal quotes the server's own words, cut short (%#)", async ([words, security, message], context) => {
  const port = await serveSockets(context, (socket) => socket.resume().write(words));
  const { error } = await send(senderFor(context, { port, security }), makeLogs(1));
  expect(error.message).toMatch(message);
});

test.for([
  { port: 0 },
  { mode: 'fast' },
  { security: {} },
  { socketPath: 'x' },
  { ack: 'no' },
  { path: 'x', ack: false, mode: 'gzip' },
])('refuses %j', (options) => {
  expect(() => new FluentSender(options)).toThrow('must be');
});
