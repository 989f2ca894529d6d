import { once } from 'node:events';
import { simpleParser } from 'mailparser';
import { SMTPServer } from 'smtp-server';

/** A mail server on loopback that parses what it accepts. `refuse` may return a status for a mail. */
export async function startSmtp({ onTestFinished }, { refuse, ...options } = {}) {
  const mails = [];
  const server = new SMTPServer({
    authOptional: true,
    allowInsecureAuth: true,
    disabledCommands: ['STARTTLS'],
    disableReverseLookup: true,
    closeTimeout: 1,
    async onData(stream, { envelope }, done) {
      const mail = Object.assign(await simpleParser(stream), {
        recipients: envelope.rcptTo.map(({ address }) => address),
      });
      const responseCode = refuse?.(mail);
      if (!responseCode) mails.push(mail);
      done(responseCode ? Object.assign(new Error('Refused'), { responseCode }) : null);
    },
    ...options,
  }).on('error', () => {});
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return { mails, port: server.server.address().port };
}
