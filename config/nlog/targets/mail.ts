import { MailSender } from '../../../senders/node/mail-sender.js';
import { leaf, payloadOf } from './envelope.js';
import type { Branch, TargetContext } from './target.js';

const IMPLICIT_TLS_PORT = 465;

/** One mail per log, or per buffer if there is a BufferingWrapper around it. */
export function mailTarget(context: TargetContext): Branch[] {
  const { reader, layouts, problems } = context;
  const setting = (name: string): string | undefined => layouts.constant(reader, name)?.trim() || undefined;
  const addresses = (name: string): string[] | undefined =>
    setting(name)
      ?.split(/\s*[;,]\s*/)
      .filter(Boolean);
  const [host, port, user, pass] = ['smtpServer', 'smtpPort', 'smtpUserName', 'smtpPassword'].map(setting);
  if (port && !/^\d+$/.test(port)) reader.fail(`needs a whole number for "smtpPort", not "${port}"`);
  const usesLogin = reader.choice('smtpAuthentication', ['None', 'Basic']) === 'Basic';
  const [requireTLS, html] = [reader.flag('enableSsl'), reader.flag('html')];
  if (html)
    problems.add(
      'warning',
      reader.element,
      `${reader.owner} sends its body as escaped text, so that no log can add markup`,
    );
  reader.choice('encoding', ['utf-8']);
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
  return leaf(context, context.expose(sender), { text, subject }, { batchSize: 1 });
}
