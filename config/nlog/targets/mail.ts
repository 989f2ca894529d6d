import { MailSender } from '../../../senders/node/mail-sender.js';
import type { SmashedLog } from '../../../src/contracts/log.js';
import { readUtf8 } from './encoding.js';
import { around, leaf, payloadOf } from './envelope.js';
import { readFrame } from './frame.js';
import type { Branch, TargetContext } from './target.js';

const IMPLICIT_TLS_PORT = 465;

/** One mail per log, or per buffer if there is a BufferingWrapper around it. */
export function mailTarget(context: TargetContext): Branch[] {
  const { reader, layouts } = context;
  const setting = (name: string): string | undefined => layouts.constant(reader, name)?.trim() || undefined;
  const addresses = (name: string): string[] | undefined =>
    setting(name)
      ?.split(/\s*[;,]\s*/)
      .filter(Boolean);
  const [host, port, user, pass] = ['smtpServer', 'smtpPort', 'smtpUserName', 'smtpPassword'].map(setting);
  if (port && !/^\d+$/.test(port)) reader.fail(`needs a whole number for "smtpPort", not "${port}"`);
  const usesLogin = reader.choice('smtpAuthentication', ['None', 'Basic']) === 'Basic';
  // A slip in this one must not send the password in the clear.
  const requireTLS = reader.flag('enableSsl') ?? !!setting('enableSsl');
  const html = reader.flag('html');
  if (html) reader.warn('sends its body as escaped text, so that no log can add markup');
  readUtf8(reader);
  reader.raw('addNewLines');

  const sender = new MailSender({
    transport: {
      host: host ?? reader.fail('needs "smtpServer"'),
      port: Number(port ?? 25),
      secure: Number(port) === IMPLICIT_TLS_PORT,
      requireTLS,
      ignoreTLS: !requireTLS,
      auth: usesLogin ? { user, pass } : undefined,
    },
    from: setting('from') ?? reader.fail('needs "from"'),
    to: addresses('to') ?? reader.fail('needs "to"'),
    cc: addresses('cc'),
    bcc: addresses('bcc'),
    subject: (logs) => (logs[0] && payloadOf(logs[0]).subject) ?? '',
    format: ({ body }) => body.replace(/\r?\n$/, ''),
    html,
    timeoutMs: reader.integer('timeout'),
  });
  const text =
    layouts.find(reader, 'body') ??
    layouts.find(reader, 'layout') ??
    layouts.text(reader.element, '${message}');
  const subject =
    layouts.find(reader, 'subject') ?? layouts.text(reader.element, 'Message from NLog on ${machinename}');
  const { header, footer } = readFrame(context, text);
  const framed = around(context.expose(sender), (logs, sending) => {
    const withFrame = (log: SmashedLog, index: number): SmashedLog => {
      const lines = [!index && header?.(log), log.body, index === logs.length - 1 && footer?.(log)];
      return { ...log, body: lines.filter(Boolean).join('\n') };
    };
    return sender.send(logs.map(withFrame), sending);
  });
  return leaf(context, framed, { text, subject }, { batchSize: 1 });
}
