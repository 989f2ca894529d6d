// MailSender on the oldest nodemailer of our range, the last that ignores `secure` on a given socket, and today's.
import { createRequire } from 'node:module';
import { connect } from 'node:net';
import { describe, expect, test } from 'vitest';
import { MailSender } from '../../senders/node/index.js';
import { until } from '../support/files.js';
import { makeCertificate, send, serveSockets, textLog } from '../support/senders.js';
import { startSmtp } from '../support/smtp.js';

const require = createRequire(import.meta.url);
const host = '127.0.0.1';
const auth = { user: 'jack', pass: 's3cret' };
const url = (scheme, port, query = '') => `${scheme}://jack:s3cret@${host}:${port}/${query}`;

describe.for(['nodemailer7', 'nodemailer9', 'nodemailer'])('%s', (name) => {
  function mail(transport, context) {
    const version = require(name);
    const today = require('nodemailer');
    const loaded = require.cache[require.resolve('nodemailer')];
    loaded.exports = version;
    const sender = new MailSender({ from: 'app@example.com', to: 'ops@example.com', transport });
    loaded.exports = today;
    return send(sender, [textLog('a')], context);
  }

  async function startServer(context, options) {
    const logins = [];
    function onAuth({ password }, { secure, remoteAddress }, done) {
      logins.push({ password, secure, remoteAddress });
      done(null, { user: 'jack' });
    }
    return { logins, ...(await startSmtp(context, { onAuth, ...options })) };
  }

  test('TLS is used from the start or after STARTTLS, and only with a trusted server', async (context) => {
    const { key, cert, passphrase } = makeCertificate(context);
    const identity = { key, cert, passphrase };
    const secure = await startServer(context, { ...identity, secure: true });
    const upgrading = await startServer(context, { ...identity, disabledCommands: [] });
    for (const transport of [
      { host, auth, port: secure.port, secure: true },
      { url: url('smtps', secure.port) },
      { host, auth, port: upgrading.port, requireTLS: true },
    ]) {
      expect((await mail(transport)).error.message).toMatch(/self.signed/);
      expect(await mail({ ...transport, tls: { ca: cert } })).toMatchObject({ result: 'SUCCESS' });
    }
    expect([...secure.logins, ...upgrading.logins]).toMatchObject(Array(3).fill({ secure: true }));
  });

  test('where TLS is asked for, a server without it gets no password and no mail', async (context) => {
    const { port, logins, mails } = await startServer(context);
    for (const transport of [
      { host, auth, port, secure: true },
      { host, auth, port, secure: true, secured: true },
      { host, auth, port, requireTLS: true },
      { host, auth, port, requireTLS: true, ignoreTLS: true },
      { host, auth, port, requireTLS: true, opportunisticTLS: true },
      { url: url('smtps', port) },
      { url: url('smtp', port), requireTLS: true },
      { url: url('smtp', port, '?requireTLS=true&ignoreTLS=true') },
    ])
      expect([transport, (await mail(transport)).result]).toEqual([transport, 'RETRY']);
    expect([logins, mails]).toEqual([[], []]);
  });

  test('localAddress and getSocket are honoured', async (context) => {
    const { port, logins } = await startServer(context);
    const getSocket = (_, done) => {
      const connection = connect({ host, port, localAddress: '127.0.0.3' }, () => done(null, { connection }));
    };
    await mail({ host, auth, port, localAddress: '127.0.0.2' });
    await mail({ host, auth, port, getSocket });
    expect(logins).toMatchObject([{ remoteAddress: '127.0.0.2' }, { remoteAddress: '127.0.0.3' }]);
  });

  test.for(['smtp', 'smtps'])(
    'an abort closes the connection to a silent %s server',
    async (scheme, context) => {
      const controller = new AbortController();
      let isClosed = false;
      const port = await serveSockets(context, (socket) => {
        socket.on('close', () => (isClosed = true));
        if (scheme === 'smtp') socket.write('220 hello\r\n');
        socket.once('data', () => controller.abort());
      });
      expect((await mail({ url: url(scheme, port) }, { signal: controller.signal })).result).toBe('RETRY');
      await until(() => expect(isClosed).toBe(true), 20_000);
    },
  );
});
