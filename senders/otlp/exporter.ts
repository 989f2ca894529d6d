// OTLP/HTTP apart from its encoding: the options, and what each answer means.
import type { SmashedLog } from '../../src/contracts/log.js';
import { type SendingContext, type SendingOutcome, SendingResult } from '../../src/contracts/sender.js';
import { toJson } from '../../src/smashers/to-json.js';
import { check, isObject } from '../../src/support/checks.js';
import type { Fields } from '../../src/support/values.js';
import { type Answer, toReason } from '../http/answers.js';
import { type Bytes, createEndpoint, type Endpoint, type HttpOptions } from '../http/endpoint.js';
import { createSplitter } from '../http/splitting.js';
import type { OtlpScope } from './request.js';

/** https://opentelemetry.io/docs/specs/otlp/#retryable-response-codes */
const RETRYABLE = [429, 502, 503, 504];
/** These blame the content, so other logs of the request may still get through. */
const BLAMING = [400, 413];

/** The options of `OtlpSender` and `OtlpProtobufSender`. */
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

export interface PartialSuccess {
  readonly rejectedLogRecords?: unknown;
  readonly errorMessage?: unknown;
}

/** How requests are written, and answers read. */
export interface OtlpEncoding {
  readonly contentType: string;
  encode(logs: readonly SmashedLog[], resource: Fields, scope: OtlpScope | undefined): Bytes;
  readPartialSuccess(response: Response): Promise<PartialSuccess>;
  toRefusal(response: Response, result: SendingResult): Promise<Answer>;
}

export interface Exporter {
  bulkSize(): number | undefined;
  send(logs: readonly SmashedLog[], context: SendingContext): Promise<SendingOutcome>;
}

export function createExporter(options: OtlpSenderOptions, encoding: OtlpEncoding): Exporter {
  const { resource = {}, scope, retryStatuses = [], ...rest } = options ?? {};
  const endpoint = createEndpoint(isObject(options) ? rest : options, encoding.contentType, readResponse);
  check(isObject(resource), 'resource', 'an object of attributes');
  check(!scope || typeof scope.name === 'string', 'scope', '{ name, version? }');
  check(
    Array.isArray(retryStatuses) && retryStatuses.every(Number.isInteger),
    'retryStatuses',
    'a list of statuses',
  );
  const attributes = JSON.parse(toJson({ 'service.name': 'unknown_service', ...resource }));
  /** For each send under way, the error with which it gave up logs that were not to blame. */
  const wholesaleErrors = new WeakMap<SendingContext, unknown>();

  async function readResponse(response: Response, count: number): Promise<Answer> {
    const { status } = response;
    if (status >= 200 && status < 300) return toSuccess(await encoding.readPartialSuccess(response), count);
    const isKept = status < 400 || RETRYABLE.includes(status) || retryStatuses.includes(status);
    const refusal = await encoding.toRefusal(response, isKept ? SendingResult.RETRY : SendingResult.FAILED);
    return { ...refusal, isWholesale: !BLAMING.includes(status) };
  }

  const post: Endpoint['post'] = async (body, count, context) => {
    const answer = await endpoint.post(body, count, context);
    const { result, status, isWholesale, error } = answer;
    // A collector in front of this sender reads the mark, and has its devices keep the logs.
    if (result === SendingResult.FAILED && status && isWholesale)
      wholesaleErrors.set(context, Object.assign(error as Error, { isWholesale }));
    return answer;
  };

  const sendInRequests = createSplitter({ ...endpoint, post }, (logs) =>
    encoding.encode(logs, attributes, scope),
  );

  return {
    bulkSize: endpoint.bulkSize,

    async send(logs, context) {
      const ownContext = { ...context };
      const outcome = await sendInRequests(logs, ownContext);
      // An outcome has room for one error, and that of a later request must not hide the mark.
      return { ...outcome, error: wholesaleErrors.get(ownContext) ?? outcome.error };
    },
  };
}

/** A partial success does not say which records were rejected, and must not be repeated. */
function toSuccess({ rejectedLogRecords = 0, errorMessage }: PartialSuccess, count: number): Answer {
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
