import type { SendingOutcome, SendingResult } from '../../src/contracts/sender.js';
import { withinAwake } from '../../src/host/index.js';
import { noop } from '../../src/support/promises.js';
import { cutToLength } from '../../src/support/text.js';

/** An answer's body is small and comes with its headers. One that stalls must not hold up the verdict, or Node's end. */
export const BODY_TIMEOUT_MS = 1000;
export const MAX_BODY_LENGTH = 65_536;
const MAX_REASON_CHARS = 200;
const MARKUP = /<(?:title|style|script)[^<>]*>[^<]*|<[^<>]*>/gi;
/** White space, control characters and direction marks, which could forge a line or steer a terminal. */
const UNPRINTABLE = /[^!-~\xa1-\u2027\u2030-\u2065\u206a-\uffff]+/g;

/** The receiver's answer to one request. */
export interface Answer extends SendingOutcome {
  readonly status?: number;
  /** Whether FAILED holds for every log of the request, so that splitting it would not help. */
  readonly isWholesale?: boolean;
}

/** As much of a response's body as comes in time, unless it has been read already. The rest is cancelled. */
export async function readText(response: Response): Promise<string> {
  let text = '';
  let reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  const read = async (): Promise<void> => {
    reader = response.body?.getReader();
    // React Native has no streams.
    if (!reader) text = await response.text();
    for (const decoder = new TextDecoder(); reader && text.length < MAX_BODY_LENGTH; ) {
      const { done, value } = await reader.read();
      if (done) return;
      text += decoder.decode(value, { stream: true });
    }
  };
  await withinAwake(BODY_TIMEOUT_MS, read().catch(noop), noop);
  reader?.cancel().catch(noop);
  return text;
}

/** A receiver's words on one short line, without the markup of an error page. */
export function toReason(text: string): string {
  const words = /^\s*</.test(text) ? text.replace(MARKUP, ' ') : text;
  return cutToLength(words.replace(UNPRINTABLE, ' ').trim(), MAX_REASON_CHARS);
}

/** Every date in HTTP is in GMT, but the asctime form does not say so. */
const parseDate = (text: string | null): number =>
  text ? Date.parse(text.replace(/ \d{4}$/, '$& GMT')) : NaN;

/** Reads a Retry-After header, which holds seconds or a date. */
function retryAfterMs({ headers }: Response): number | undefined {
  const value = headers?.get('retry-after');
  if (!value) return undefined;
  // A date is on the server's clock, which the device's need not match.
  const ms = Number(value) * 1000 || parseDate(value) - (parseDate(headers.get('date')) || Date.now());
  return ms > 0 ? ms : undefined;
}

/** The answer for a response that is no success. Its error has the `status`, and the receiver's own reason. */
export async function toRefusal(response: Response, result: SendingResult): Promise<Answer> {
  const { status } = response;
  const reason = toReason(await readText(response));
  const message = `The collector answered ${status || 'with a redirect'}${reason && `: ${reason}`}`;
  const error = Object.assign(new Error(message), { status });
  return { result, status, error, retryAfterMs: retryAfterMs(response) };
}
