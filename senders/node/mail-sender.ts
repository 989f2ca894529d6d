import type { SmashedLog } from '../../src/contracts/log.js';
import {
  type Sender,
  type SendingContext,
  type SendingOutcome,
  SendingResult,
} from '../../src/contracts/sender.js';
import { untilAborted } from '../../src/host/index.js';
import { check, checkNoOthers, checkNumbers, isObject } from '../../src/support/checks.js';
import { CONTROLS } from '../../src/support/controls.js';
import { SEND_TIMEOUT_MS } from '../../src/support/limits.js';
import { cutToLength } from '../../src/support/text.js';
import { toReason } from '../http/answers.js';
import type { SenderOptions } from '../options.js';
import type { Tally } from '../tally.js';
import { withReason } from './reason.js';
import { SmtpTransport } from './smtp-transport.js';
import { Stepwise } from './stepwise.js';
import { formatEach, optionalText, type TextFormat, toFormatter } from './text-format.js';

/** SMTP's answer to a mail that is too large. */
const TOO_LARGE = 552;
const MAX_SUBJECT_LENGTH = 200;

type Addresses = string | readonly string[];

interface Transporter {
  sendMail(mail: object): Promise<unknown>;
}

/** What nodemailer says about a mail that it has sent. */
interface Receipt {
  readonly rejected?: unknown;
  readonly rejectedErrors?: readonly { readonly response?: string }[];
}

/** The options of `MailSender`. */
export interface MailSenderOptions extends SenderOptions {
  /** nodemailer's SMTP options, such as `{ host, port, secure, auth }` or `{ url }`, or a transporter that you have made. */
  readonly transport: Readonly<Record<string, unknown>> | Transporter;
  readonly from: string;
  readonly to: Addresses;
  readonly cc?: Addresses;
  readonly bcc?: Addresses;
  /** @default the number of logs and the first one's tag */
  readonly subject?: string | ((logs: readonly SmashedLog[]) => string);
  /**
   * How each log is written, on a line of its own.
   * @default 'wire' for the JSON smashers, and otherwise 'body'
   */
  readonly format?: TextFormat;
  /**
   * Adds an HTML part, with the same text escaped.
   * @default false
   */
  readonly html?: boolean;
  /** @default 30000 */
  readonly timeoutMs?: number;
}

const isTransporter = (transport: object): transport is Transporter => 'sendMail' in transport;
const escapeHtml = (text: string): string => text.replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);
const defaultSubject = (logs: readonly SmashedLog[]): string =>
  `${logs.length} ${logs.length === 1 ? 'log' : 'logs'}: ${logs[0]?.tag}`;

const CONTROL_RUN = new RegExp(`${CONTROLS.source}+`, 'gu');

/** A mail client would decode `=?utf-8?…?=` (RFC 2047) into any character, so its opening is taken apart. */
const toSubject = (text: string): string =>
  cutToLength(text.replace(CONTROL_RUN, ' ').replaceAll('=?', '= ?'), MAX_SUBJECT_LENGTH);

/** Sends one mail per batch. SUCCESS means that the mail server has accepted it. */
export class MailSender implements Sender {
  readonly name: string;
  readonly #steps: Stepwise;
  readonly #toText: (log: SmashedLog) => string;
  readonly #compose: (logs: readonly SmashedLog[], text: string, tally: Tally) => object;
  readonly #sendMail: (mail: object, signal: AbortSignal) => Promise<unknown>;
  readonly #password: unknown;

  constructor(options: MailSenderOptions) {
    const {
      name = 'MailSender',
      transport,
      subject = defaultSubject,
      format,
      html,
      timeoutMs = SEND_TIMEOUT_MS,
      ...rest
    } = options ?? {};
    const { from, to, cc, bcc, ...others } = rest;
    checkNoOthers(others);
    checkNumbers({ timeoutMs });
    check(isObject(transport), 'transport', 'SMTP options or a nodemailer transporter');
    check(typeof from === 'string' && from, 'from', 'an address');
    check(to?.length, 'to', 'an address or a list of them');
    this.name = name;
    this.#steps = new Stepwise(timeoutMs);

    if (isTransporter(transport)) this.#sendMail = (mail) => transport.sendMail(mail);
    else {
      const smtp = new SmtpTransport(transport);
      this.#sendMail = (mail, signal) => smtp.sendMail(mail, signal);
      this.#password = smtp.password;
    }
    this.#toText = toFormatter(format);
    this.#compose = (logs, text, tally) => {
      const given = typeof subject === 'string' ? subject : optionalText(() => subject(logs), tally);
      return {
        from,
        to,
        cc,
        bcc,
        text,
        subject: toSubject(given ?? defaultSubject(logs)),
        html: html ? `<pre>${escapeHtml(text)}</pre>` : undefined,
      };
    };
  }

  send(logs: readonly SmashedLog[], context: SendingContext): Promise<SendingOutcome> {
    return this.#steps.run(logs, context, (tally, signal) => this.#mail(logs, tally, signal));
  }

  async #mail(given: readonly SmashedLog[], tally: Tally, signal: AbortSignal): Promise<void> {
    const { logs, texts } = formatEach(given, this.#toText, tally);
    if (!logs.length) return;
    try {
      const mail = this.#compose(logs, texts.join('\n'), tally);
      const info = await untilAborted(signal, this.#sendMail(mail, signal));
      tally.record(logs, { result: SendingResult.SUCCESS, error: this.#toRefusedRecipients(info) });
    } catch (thrown) {
      const { message, responseCode, command } = thrown as Error & {
        responseCode?: number;
        command?: string;
      };
      // A new error, since nodemailer's may carry the credentials and a server may quote them.
      const error = new Error(toReason(this.#withoutPassword(message ?? String(thrown))));
      if (responseCode !== TOO_LARGE || command !== 'DATA') throw error;
      if (logs.length === 1) tally.record(logs, { result: SendingResult.FAILED, error });
      else
        for (const half of [logs.slice(0, logs.length >> 1), logs.slice(logs.length >> 1)])
          await this.#mail(half, tally, signal);
    }
  }

  /** The error for a mail that only some of its recipients got. */
  #toRefusedRecipients(info: unknown): Error | undefined {
    const { rejected, rejectedErrors } = (info ?? {}) as Receipt;
    if (!Array.isArray(rejected) || !rejected.length) return undefined;
    const answers = new Set(rejectedErrors?.map(({ response }) => response));
    const said = this.#withoutPassword([...answers].join('; '));
    return new Error(withReason(`The mail server refused ${rejected.join(', ')}`, said));
  }

  #withoutPassword(text: string): string {
    return typeof this.#password === 'string' && this.#password
      ? text.replaceAll(this.#password, '***')
      : text;
  }
}
