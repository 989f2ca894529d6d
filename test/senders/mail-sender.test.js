import { inspect } from 'node:util';
import { createTransport } from 'nodemailer';
import { expect, test } from 'vitest';
import { MailSender } from '../../senders/node/index.js';
import { until } from '../support/files.js';
import { freePort } from '../support/ports.js';
import { send, serveSockets, textLog } from '../support/senders.js';
import { startSmtp } from '../support/smtp.js';

const addresses = { from: 'app@example.com', to: 'ops@example.com' };
const senderFor = (port, options, transport) =>
  new MailSender({ ...addresses, transport: { host: '127.0.0.1', port, ...transport }, ...options });

test('a batch is one mail, and logged text adds no header, recipient or markup', async (context) => {
  const { port, mails } = await startSmtp(context);
  const nasty = 'hi\r\nBcc: thief@example.com\r\n.\r\n<script>&';
  const sender = senderFor(port, { html: true, subject: ([log]) => log.body });
  expect(await send(sender, [textLog(nasty), textLog('語')])).toMatchObject({ result: 'SUCCESS' });
  expect(mails).toMatchObject([
    {
      recipients: ['ops@example.com'],
      subject: 'hi Bcc: thief@example.com . <script>&',
      text: `${nasty.replaceAll('\r', '')}\n語`,
    },
  ]);
  expect(mails[0].html).toContain('&#60;script&#62;&#38;');
  expect(mails[0].headers.has('bcc')).toBe(false);
});

test("the user's own transporter is used", async (context) => {
  const { port, mails } = await startSmtp(context);
  await send(new MailSender({ ...addresses, transport: createTransport({ host: '127.0.0.1', port }) }), [
    textLog('a'),
  ]);
  expect(mails).toMatchObject([{ subject: '1 log: test' }]);
});

test('a mail that is too large is split, and only a log that is too large alone fails', async (context) => {
  const { port, mails } = await startSmtp(context, { refuse: ({ text }) => text.length > 100 && 552 });
  const { verdicts } = await send(
    senderFor(port),
    ['a', 'x'.repeat(200), 'c'].map((body) => textLog(body)),
  );
  expect([[...verdicts.values()], mails.length]).toEqual([['SUCCESS', 'FAILED', 'SUCCESS'], 2]);
});

test.for([451, 554])('%d keeps the batch', async (status, context) => {
  const { port } = await startSmtp(context, { refuse: () => status });
  expect((await send(senderFor(port), [textLog('a')])).result).toBe('RETRY');
});

test('a refused login keeps the batch, and its error has no password', async (context) => {
  const { port } = await startSmtp(context, {
    onAuth: ({ password }, _, done) => done(new Error(`${password} is wrong`)),
  });
  const { result, error } = await send(senderFor(port, {}, { auth: { user: 'jack', pass: 's3cret' } }), [
    textLog('a'),
  ]);
  expect([result, error.message]).toEqual(['RETRY', expect.stringContaining('*** is wrong')]);
  expect(inspect(error)).not.toContain('s3cret');
});

test('an abort closes the connection to a silent server', async (context) => {
  const controller = new AbortController();
  let closed = false;
  const port = await serveSockets(context, (socket) => {
    socket.resume().on('close', () => (closed = true));
    controller.abort();
  });
  expect((await send(senderFor(port), [textLog('a')], { signal: controller.signal })).result).toBe('RETRY');
  await until(() => expect(closed).toBe(true));
});

test.for([{ transport: undefined }, { to: [] }, { from: '' }])('refuses %j', (options) => {
  expect(() => senderFor(25, options)).toThrow('must be');
});

test('a log on which the format throws is left out of the mail', async () => {
  const format = ({ body }) => (body === 'bad' ? JSON.parse(body) : body);
  const logs = ['a', 'bad', 'b'].map((body) => textLog(body));
  const mails = [];
  const transport = { sendMail: async (mail) => mails.push(mail.text) };
  const { verdicts } = await send(new MailSender({ ...addresses, transport, format }), logs);
  expect(logs.map(({ id }) => verdicts.get(id))).toEqual(['SUCCESS', 'FAILED', 'SUCCESS']);
  expect(mails).toEqual(['a\nb']);
});

test('a subject that throws is reported, and the default stands in', async () => {
  const subjects = [];
  const transport = { sendMail: async (mail) => subjects.push(mail.subject) };
  const sender = new MailSender({ ...addresses, transport, subject: () => JSON.parse('{') });
  expect(await send(sender, [textLog('a')])).toMatchObject({
    result: 'SUCCESS',
    error: expect.any(SyntaxError),
  });
  expect(subjects).toEqual(['1 log: test']);
});

test("a refusal quotes the server's own words, cut short", async (context) => {
  const onRcptTo = ({ address }, _, done) =>
    done(address.startsWith('gone') ? new Error(`No such user ${'x'.repeat(400)}`) : null);
  const { port } = await startSmtp(context, { onRcptTo });
  const message = expect.stringMatching(/550 No such user x+…\[cut]$/);
  for (const [to, result] of [
    [['gone@example.com'], 'RETRY'],
    [['gone@example.com', 'ops@example.com'], 'SUCCESS'],
  ])
    expect(await send(senderFor(port, { to }), [textLog('a')])).toMatchObject({ result, error: { message } });
});

test('a password in a url is kept out of the error', async (context) => {
  const { port } = await startSmtp(context, {
    onAuth: ({ password }, _, done) => done(new Error(`${password} is wrong`)),
  });
  const transport = { url: `smtp://jack:s3cret@127.0.0.1:${port}` };
  const { error } = await send(new MailSender({ ...addresses, transport }), [textLog('a')]);
  expect(error.message).toContain('*** is wrong');
});

test('an address that cannot be connected to keeps the batch', async () => {
  const port = await freePort();
  for (const transport of [{}, { port: 70_000 }, { localAddress: 'nonsense' }])
    expect(await send(senderFor(port, {}, transport), [textLog('a')])).toMatchObject({
      result: 'RETRY',
      error: { message: expect.stringMatching(/ECONNREFUSED|70000|nonsense/) },
    });
});
