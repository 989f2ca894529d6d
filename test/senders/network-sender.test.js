import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { createServer as createTlsServer } from 'node:tls';
import { describe, expect, test } from 'vitest';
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
  { port: 1, syslog: { bom: 'yes' } },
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

describe('closing', () => {
  const TEXT = `${'x'.repeat(999)}\n`;

  /** Answers all that it reads. A client that has closed outright meets that with a reset. */
  async function listenAndAnswer(context, protocol) {
    const { key, cert, passphrase } = protocol === 'tls' ? makeCertificate(context) : {};
    const server = { tls: cert && { ca: `${cert}` }, endings: [] };
    function read(socket) {
      let size = 0;
      socket.on('data', (data) => {
        size += data.length;
        socket.pause().write('ok\n');
        setImmediate(() => socket.resume());
      });
      socket.on('close', () => server.endings.push(size));
    }
    const create = cert && ((onSocket) => createTlsServer({ key, cert, passphrase }, onSocket));
    return Object.assign(server, { port: await serveSockets(context, read, { create }) });
  }

  test.for(['tcp', 'tls'])('over %s loses nothing that was written', async (protocol, context) => {
    const { port, tls, endings } = await listenAndAnswer(context, protocol);
    const sender = new NetworkSender({ port, tls, framing: 'none', format: () => TEXT });
    for (const _ of [1, 2, 3, 4, 5]) {
      expect((await send(sender, makeLogs(500))).result).toBe('SUCCESS');
      await sender.close();
    }
    await until(() => expect(endings).toHaveLength(5));
    expect(endings).toEqual(Array(5).fill(500_000));
  });

  test('a script that simply ends closes its connection in good order', async (context) => {
    const server = await listen(context);
    const script = `import { subscribe } from 'node:diagnostics_channel';
      import { NetworkSender } from 'loco-shipper/senders/node';
      subscribe('net.client.socket', ({ socket }) => process.on('exit', () => console.log(socket.writableEnded)));
      await new NetworkSender({ port: ${server.port} }).send([{ body: 'a' }], new AbortController());`;
    expect(await runScript(context, script).ended).toMatchObject({ code: 0, stdout: 'true\n' });
    await until(() => expect(server.text).toBe('a\n'));
  });

  test('a server that never closes its side does not hold the process', async (context) => {
    const create = (onSocket) => createServer({ allowHalfOpen: true }, onSocket);
    const { port } = await listen(context, { create });
    const script = `import { NetworkSender } from 'loco-shipper/senders/node';
      const sender = new NetworkSender({ port: ${port} });
      await sender.send([{ body: 'a' }], new AbortController());
      await sender.close();
      setImmediate(() => console.log(process.getActiveResourcesInfo().filter((type) => /TCP|Timeout/.test(type))));`;
    expect(await runScript(context, script).ended).toMatchObject({ code: 0, stdout: '[]\n' });
  });
});

describe('a server that refuses the connection', () => {
  test.for([
    ['TLSv1.3', 'missing', /client certificate.*alert certificate required$/],
    ['TLSv1.3', 'unknown', /client certificate/],
    ['TLSv1.2', 'unknown', /client certificate|disconnected|ECONNRESET/],
  ])(
    'on %s, for a client certificate that is %s, costs no log',
    async ([maxVersion, kind, message], context) => {
      const [trusted, unknown] = [makeCertificate(context), makeCertificate(context)];
      const options = { ...trusted, ca: trusted.cert, requestCert: true, maxVersion };
      const server = await listen(context, { create: (onSocket) => createTlsServer(options, onSocket) });
      const sendWith = (identity) =>
        send(new NetworkSender({ port: server.port, tls: { ...identity, ca: trusted.cert } }), [
          textLog('a'),
        ]);
      expect(await sendWith(kind === 'unknown' && unknown)).toMatchObject({
        result: 'RETRY',
        error: { message: expect.stringMatching(message) },
      });
      expect((await sendWith(trusted)).result).toBe('SUCCESS');
      await until(() => expect(server.text).toBe('a\n'));
    },
  );

  test('by hanging up costs no log, and is quoted', async (context) => {
    const port = await serveSockets(context, (socket) => socket.end(`Too many\r\n${'x'.repeat(999)}`));
    expect(await send(new NetworkSender({ port }), makeLogs(1))).toMatchObject({
      result: 'RETRY',
      error: { message: expect.stringMatching(/as soon as it was made: Too many x{191}…\[cut]$/) },
    });
  });

  test('only after logs were written is reported', async (context) => {
    const identity = makeCertificate(context);
    const options = { ...identity, ca: identity.cert, requestCert: true };
    const port = await serveSockets(context, () => {}, { create: () => createTlsServer(options) });
    // Passes the server's half of the handshake on, and holds back its alert.
    let release;
    const released = new Promise((resolve) => (release = resolve));
    let isOver = false;
    const slowPort = await serveSockets(context, (client) => {
      const server = connect(port, '127.0.0.1').on('error', () => {});
      let packets = 0;
      client.on('close', () => (isOver = true));
      client.on('data', (data) => packets++ < 2 && server.write(data));
      server.on('data', (data) =>
        packets < 2 ? client.write(data) : released.then(() => client.write(data)),
      );
    });
    const sender = new NetworkSender({ port: slowPort, tls: { ca: identity.cert } });
    expect((await send(sender, makeLogs(1))).result).toBe('SUCCESS');
    release();
    await until(() => expect(isOver).toBe(true));
    await expect(sender.close()).rejects.toThrow(/certificate required.*may be lost/);
  });
});

describe('syslog', () => {
  async function messageFor(context, log, options) {
    const server = await listen(context);
    await send(new NetworkSender({ port: server.port, syslog: true, framing: 'line', ...options }), [log]);
    await until(() => expect(server.text).toMatch(/\n$/));
    return server.text.slice(0, -1);
  }

  test.for([
    ['plain', {}, /"] plain$/],
    ['語', {}, /"] \ufeff語$/],
    ['語', { syslog: { bom: false } }, /"] 語$/],
    ['x'.repeat(9000), {}, /"] \ufeffx+…\[cut]$/],
    ['x'.repeat(9000), { maxMessageBytes: Infinity }, /"] x{9000}$/],
  ])('a byte order mark goes before UTF-8 (%#)', async ([text, options, message], context) => {
    expect(await messageFor(context, textLog(text), options)).toMatch(message);
  });

  test('a message is at most 8,096 bytes, and its header stays whole', async (context) => {
    const message = await messageFor(context, textLog('\n'.repeat(210_000), { tag: '"'.repeat(9000) }));
    expect([Buffer.byteLength(message), message.includes('…[cut\\]"] ')]).toEqual([8096, true]);
  });

  test.for([Date.UTC(2100, 0), -9e13, 9e15])(
    'the time %d, which cannot be read, is left out',
    async (time, context) => {
      expect(await messageFor(context, textLog('a', { time }))).toMatch(/^<14>1 - /);
    },
  );
});
