import type { SmashedLog } from '../../src/contracts/log.js';
import {
  type Sender,
  type SendingContext,
  type SendingOutcome,
  SendingResult,
} from '../../src/contracts/sender.js';
import { toJson } from '../../src/smashers/to-json.js';
import { check, isObject } from '../../src/support/checks.js';
import { toUtf8 } from '../../src/support/text.js';
import { type Answer, type Channel, deliver, noSuspicion } from '../http/delivery.js';
import { createEndpoint, type Endpoint, type HttpOptions, retryAfterMs } from '../http/endpoint.js';
import { encodeOtlp, type OtlpScope, toAttributes } from './encode.js';

/** https://opentelemetry.io/docs/specs/otlp/#retryable-response-codes */
const RETRYABLE = [429, 502, 503, 504];
/** These blame the content, so other logs of the request may still get through. */
const BLAMING = [400, 413];

export interface OtlpSenderOptions extends HttpOptions {
  /**
   * The resource's attributes.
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
  readonly #resource: object;
  readonly #scope: OtlpScope | undefined;
  readonly #retryable: readonly number[];
  readonly #suspicion = noSuspicion();

  constructor(options: OtlpSenderOptions) {
    const { name = 'OtlpSender', resource = {}, scope, retryStatuses = [], ...rest } = options ?? {};
    this.#endpoint = createEndpoint(isObject(options) ? rest : options);
    check(isObject(resource), 'resource', 'an object of attributes');
    check(!scope || typeof scope.name === 'string', 'scope', '{ name, version? }');
    check(
      Array.isArray(retryStatuses) && retryStatuses.every(Number.isInteger),
      'retryStatuses',
      'a list of statuses',
    );
    this.name = name;
    this.#resource = {
      attributes: toAttributes(JSON.parse(toJson({ 'service.name': 'unknown_service', ...resource }))),
    };
    this.#scope = scope;
    this.#retryable = [...RETRYABLE, ...retryStatuses];
  }

  send(logs: readonly SmashedLog[], context: SendingContext): Promise<SendingOutcome> {
    const channel: Channel = {
      maxBytes: this.#endpoint.maxBytes,
      encode: (part) => toUtf8(encodeOtlp(part, this.#resource, this.#scope)),
      post: (body, part) =>
        this.#endpoint.post(body, 'application/json', context, (response) =>
          this.#read(response, part.length),
        ),
    };
    return deliver(logs, channel, this.#suspicion, context.keepalive);
  }

  async #read(response: Response, count: number): Promise<Answer> {
    const { status } = response;
    if (status >= 200 && status < 300)
      return readSuccess(await response.json().catch(() => undefined), count);
    const error = new Error(`The collector answered ${status || 'with a redirect'}`);
    if (status < 400 || this.#retryable.includes(status)) {
      const waitMs = retryAfterMs(response);
      return { result: SendingResult.RETRY, error, retryAfterMs: waitMs, crashed: status === 500 && !waitMs };
    }
    return { result: SendingResult.FAILED, error, wholesale: !BLAMING.includes(status) };
  }
}

/** A partial success does not say which records were rejected, and must not be repeated. */
function readSuccess(body: unknown, count: number): Answer {
  const { rejectedLogRecords = 0, errorMessage } =
    isObject(body) && isObject(body.partialSuccess) ? body.partialSuccess : {};
  const rejected = Number(rejectedLogRecords);
  if (!rejected && !errorMessage) return { result: SendingResult.SUCCESS };
  const error = new Error(
    `The collector rejected ${rejected} of ${count} logs: ${String(errorMessage ?? '').slice(0, 500)}`,
  );
  return { result: rejected >= count ? SendingResult.FAILED : SendingResult.SUCCESS, error, wholesale: true };
}
