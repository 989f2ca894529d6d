import type { SmashedLog } from '../../src/contracts/log.js';
import {
  type Sender,
  type SendingContext,
  type SendingOutcome,
  SendingResult,
} from '../../src/contracts/sender.js';
import { check, isObject } from '../../src/support/checks.js';
import { toUtf8 } from '../../src/support/text.js';
import { toWireRecord } from '../../src/support/wire.js';
import { type Answer, deliver, noSuspicion } from './delivery.js';
import { type Bytes, createEndpoint, type Endpoint, type HttpOptions, retryAfterMs } from './endpoint.js';

/** A request body of your own design. */
export interface HttpEncoder {
  readonly contentType: string;
  /** May be called several times for a batch, on parts of it. */
  encode(logs: readonly SmashedLog[]): string | Uint8Array;
}

export interface HttpSenderOptions extends HttpOptions {
  /**
   * A JSON array of `{ id, tag, time, level?, log }`, the same objects one on a line, or your own.
   * @default 'json'
   */
  readonly format?: 'json' | 'ndjson' | HttpEncoder;
  /**
   * Decides what an answer means. For `undefined` the default holds: 2xx is SUCCESS; 400, 413 and 422
   * are FAILED; all else is RETRY. FAILED splits the batch, and drops only logs that fail alone.
   */
  readonly classify?: (response: Response) => Promise<SendingResult | undefined> | SendingResult | undefined;
}

const FORMATS: Record<string, HttpEncoder> = {
  json: { contentType: 'application/json', encode: (logs) => `[${logs.map(toWireRecord).join()}]` },
  ndjson: { contentType: 'application/x-ndjson', encode: (logs) => `${logs.map(toWireRecord).join('\n')}\n` },
};

const byStatus = (status: number): SendingResult =>
  status >= 200 && status < 300
    ? SendingResult.SUCCESS
    : [400, 413, 422].includes(status)
      ? SendingResult.FAILED
      : SendingResult.RETRY;

/** POSTs batches to a collector. */
export class HttpSender implements Sender {
  readonly name: string;
  readonly keepalive: boolean = true;
  readonly #endpoint: Endpoint;
  readonly #encoder: HttpEncoder;
  readonly #classify: HttpSenderOptions['classify'];
  readonly #suspicion = noSuspicion();

  constructor(options: HttpSenderOptions) {
    const { name = 'HttpSender', format = 'json', classify, ...rest } = options ?? {};
    this.#endpoint = createEndpoint(isObject(options) ? rest : options);
    const encoder = typeof format === 'string' ? FORMATS[format] : format;
    check(encoder?.encode && encoder.contentType, 'format', '"json", "ndjson" or { contentType, encode }');
    this.name = name;
    this.#encoder = encoder;
    this.#classify = classify;
  }

  send(logs: readonly SmashedLog[], context: SendingContext): Promise<SendingOutcome> {
    const encoder = this.#encoder;
    const encode = (part: readonly SmashedLog[]): Bytes => {
      const body = encoder.encode(part);
      return typeof body === 'string' ? toUtf8(body) : new Uint8Array(body);
    };
    const post = (body: Bytes): Promise<Answer> =>
      this.#endpoint.post(body, encoder.contentType, context, (response) => this.#read(response));
    const channel = { maxBytes: this.#endpoint.maxBytes, encode, post };
    return deliver(logs, channel, this.#suspicion, context.keepalive);
  }

  async #read(response: Response): Promise<Answer> {
    const { status } = response;
    const chosen = (await this.#classify?.(response)) ?? byStatus(status);
    if (chosen === SendingResult.SUCCESS) return { result: chosen };
    const result = chosen === SendingResult.FAILED ? chosen : SendingResult.RETRY;
    const waitMs = retryAfterMs(response);
    const error = new Error(`The collector answered ${status || 'with a redirect'}`);
    return { result, error, retryAfterMs: waitMs, crashed: status === 500 && !waitMs };
  }
}
