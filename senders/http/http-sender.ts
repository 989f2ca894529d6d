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
import { type Answer, readText, toRefusal } from './answers.js';
import { type Bytes, createEndpoint, type Endpoint, type HttpOptions } from './endpoint.js';
import { createSplitter } from './splitting.js';

/** A request body of your own design. */
export interface HttpEncoder {
  readonly contentType: string;
  /** May be called several times for a batch, on parts of it. */
  encode(logs: readonly SmashedLog[]): string | Uint8Array;
}

/** The options of `HttpSender`. */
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

/** A server that has no collector may answer every path with the app's page. Some collectors do so too, so it is only told. */
async function doubtAbout(response: Response): Promise<Error | undefined> {
  const isHtml = response.headers?.get('content-type')?.includes('html');
  if (!isHtml || !/^\s*<!doctype html/i.test(await readText(response))) return undefined;
  return new Error('The answer was an HTML page, so what was sent is lost unless a collector is at that URL');
}

async function readResponse(response: Response, classify: HttpSenderOptions['classify']): Promise<Answer> {
  const chosen = (await classify?.(response)) ?? byStatus(response.status);
  if (chosen === SendingResult.SUCCESS) return { result: chosen, error: await doubtAbout(response) };
  return toRefusal(response, chosen === SendingResult.FAILED ? chosen : SendingResult.RETRY);
}

/** POSTs batches to a collector. */
export class HttpSender implements Sender {
  readonly name: string;
  readonly keepalive: boolean = true;
  readonly #endpoint: Endpoint;
  readonly #send: ReturnType<typeof createSplitter>;

  constructor(options: HttpSenderOptions) {
    const { name = 'HttpSender', format = 'json', classify, ...rest } = options ?? {};
    const encoder = typeof format === 'string' ? FORMATS[format] : format;
    check(encoder?.encode && encoder.contentType, 'format', '"json", "ndjson" or { contentType, encode }');
    this.name = name;
    this.#endpoint = createEndpoint(isObject(options) ? rest : options, encoder.contentType, (response) =>
      readResponse(response, classify),
    );
    this.#send = createSplitter(this.#endpoint, (logs): Bytes => {
      const body = encoder.encode(logs);
      return typeof body === 'string' ? toUtf8(body) : new Uint8Array(body);
    });
  }

  /** What the collector has invited with `Loco-Bulk-Size`, if anything. */
  get preferredBulkSize(): number | undefined {
    return this.#endpoint.bulkSize();
  }

  send(logs: readonly SmashedLog[], context: SendingContext): Promise<SendingOutcome> {
    return this.#send(logs, context);
  }
}
