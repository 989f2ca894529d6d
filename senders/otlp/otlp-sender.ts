import type { SmashedLog } from '../../src/contracts/log.js';
import {
  type Sender,
  type SendingContext,
  type SendingOutcome,
  SendingResult,
} from '../../src/contracts/sender.js';
import { toJson } from '../../src/smashers/to-json.js';
import { check, isObject } from '../../src/support/checks.js';
import { contain, noop } from '../../src/support/promises.js';
import { toUtf8 } from '../../src/support/text.js';
import { type Answer, readText, toReason, toRefusal } from '../http/answers.js';
import { createEndpoint, type Endpoint, type HttpOptions } from '../http/endpoint.js';
import { createSplitter } from '../http/splitting.js';
import { encodeOtlp, type OtlpScope } from './encode.js';

/** https://opentelemetry.io/docs/specs/otlp/#retryable-response-codes */
const RETRYABLE = [429, 502, 503, 504];
/** These blame the content, so other logs of the request may still get through. */
const BLAMING = [400, 413];

export interface OtlpSenderOptions extends HttpOptions {
  /**
   * The resource's attributes, which are added at sending. A `service.version` in a log or its `context` wins.
   * @default { 'service.name': 'unknown_service' }
   */
  readonly resource?: Readonly<Record<string, unknown>>;
  /**
   * One scope for all logs. Each log's tag then goes in the attribute `loco.tag`.
   * @default each log's tag is the name of its scope
   */
  readonly scope?: OtlpScope;
  /**
   * Statuses on which to keep logs although the specification gives them up, such as 401 or 500.
   * @default none
   */
  readonly retryStatuses?: readonly number[];
}

/** Sends logs as OTLP/HTTP JSON. `url` is the whole address, usually ending in `/v1/logs`. */
export class OtlpSender implements Sender {
  readonly name: string;
  readonly keepalive: boolean = true;
  readonly #endpoint: Endpoint;
  readonly #send: ReturnType<typeof createSplitter>;

  constructor(options: OtlpSenderOptions) {
    const { name = 'OtlpSender', resource = {}, scope, retryStatuses = [], ...rest } = options ?? {};
    this.#endpoint = createEndpoint(
      isObject(options) ? rest : options,
      'application/json',
      (response, count) => readResponse(response, count, retryStatuses),
    );
    check(isObject(resource), 'resource', 'an object of attributes');
    check(!scope || typeof scope.name === 'string', 'scope', '{ name, version? }');
    check(
      Array.isArray(retryStatuses) && retryStatuses.every(Number.isInteger),
      'retryStatuses',
      'a list of statuses',
    );
    this.name = name;
    const attributes = JSON.parse(toJson({ 'service.name': 'unknown_service', ...resource }));
    this.#send = createSplitter(this.#endpoint, (logs) => toUtf8(encodeOtlp(logs, attributes, scope)));
  }

  /** What the collector has invited with `Loco-Bulk-Size`, if anything. */
  get preferredBulkSize(): number | undefined {
    return this.#endpoint.bulkSize();
  }

  send(logs: readonly SmashedLog[], context: SendingContext): Promise<SendingOutcome> {
    return this.#send(logs, context);
  }
}

async function readResponse(
  response: Response,
  count: number,
  retryStatuses: readonly number[],
): Promise<Answer> {
  const { status } = response;
  if (status >= 200 && status < 300) return readSuccess(await readText(response), count);
  const isKept = status < 400 || RETRYABLE.includes(status) || retryStatuses.includes(status);
  const refusal = await toRefusal(response, isKept ? SendingResult.RETRY : SendingResult.FAILED);
  const isWholesale = !BLAMING.includes(status);
  // A collector in front of this sender then has its devices keep the logs.
  if (isWholesale && !isKept) Object.assign(refusal.error as Error, { isWholesale });
  return { ...refusal, isWholesale };
}

/** A partial success does not say which records were rejected, and must not be repeated. */
function readSuccess(text: string, count: number): Answer {
  const body: unknown = contain(() => JSON.parse(text), noop);
  const { rejectedLogRecords = 0, errorMessage } =
    isObject(body) && isObject(body.partialSuccess) ? body.partialSuccess : {};
  const rejected = Number(rejectedLogRecords);
  if (!rejected && !errorMessage) return { result: SendingResult.SUCCESS };
  const error = new Error(
    `The collector rejected ${rejected} of ${count} logs: ${toReason(String(errorMessage ?? ''))}`,
  );
  return {
    result: rejected >= count ? SendingResult.FAILED : SendingResult.SUCCESS,
    error,
    isWholesale: true,
  };
}
