import type { LocoInstance } from '../../src/contracts/loco.js';
import type { Sender } from '../../src/contracts/sender.js';
import { check, checkMethods, checkNoOthers, checkNumbers } from '../../src/support/checks.js';
import type { Admission } from './request/handler.js';
import { toOriginRule } from './request/origins.js';
import type { RecordLimits } from './request/records.js';

/** Answers a request of `HttpSender`, and never rejects. It hands `context` to the hooks as it is. */
export interface Collector<Context = unknown> {
  (request: Request): Promise<Response>;
  // Not one optional parameter, which Next's check of a route refuses.
  (request: Request, context: Context): Promise<Response>;
}

/** Give either `sender` or `loco`. */
export interface CollectorOptions<Context = unknown> {
  /** Gets the logs at once. The collector keeps nothing, so the devices stay the buffer. */
  readonly sender?: Sender;
  /** Takes the logs through its filters and routes. The answer comes once its store has committed them. */
  readonly loco?: LocoInstance;
  /**
   * The other origins whose pages may send logs, with their cookies. `'*'` lets every page send, without cookies.
   * @default none: only pages of the collector's own origin, and programs
   */
  readonly origins?: readonly string[] | '*' | ((origin: string) => boolean);
  /**
   * Asked before the body is read. Unless it returns true, the logs stay on the device.
   * @default every request is authorized
   */
  readonly authorize?: (request: Request, context: Context) => PromiseLike<boolean> | boolean;
  /**
   * Returns fields for every log of the request. They take the place of the client's fields of those names,
   * which one that is `undefined` only removes.
   */
  readonly enrich?: (
    request: Request,
    context: Context,
  ) => PromiseLike<object | undefined> | object | undefined;
  /**
   * Hears of each request that is refused, with the answer's `status`, and of what the sender reports beside a success.
   * @default the first error of each status prints a warning
   */
  readonly onError?: (error: Error & { readonly status?: number }) => void;
  /**
   * The size of a request's body, both on the wire and unzipped.
   * @default 2097152 (2 MiB)
   */
  readonly maxBodyBytes?: number;
  /**
   * How many logs a request may hold.
   * @default 10000
   */
  readonly maxLogsPerRequest?: number;
  /**
   * How deeply the objects and lists of a log may nest.
   * @default 100
   */
  readonly maxDepth?: number;
  /**
   * The size of all the bodies that are being read or forwarded. A request beyond it is answered with 429.
   * @default 33554432 (32 MiB)
   */
  readonly maxPendingBytes?: number;
  /**
   * A repeat of one of this many latest logs is not passed on again. 0 passes on every repeat.
   * @default 100000
   */
  readonly rememberedIds?: number;
  /**
   * The most logs in one call to the sender.
   * @default the sender's `preferredBulkSize`, or else 3000
   */
  readonly sendingBulkSize?: number;
  /**
   * How many calls the sender may have at once. Another begins only while those under way are slow.
   * @default 32 for a sender with `keepalive`, as the HTTP and OTLP senders have, and otherwise 1
   */
  readonly concurrency?: number;
  /**
   * How long a request waits for a hook, and for the sender or the store. Keep it under the devices' own timeout.
   * @default 25000
   */
  readonly timeoutMs?: number;
}

const MIB = 1024 * 1024;

/** The options, checked and with their defaults. */
export type Settings<Context> = Admission<Context> &
  RecordLimits &
  Pick<
    CollectorOptions<Context>,
    'sender' | 'loco' | 'enrich' | 'onError' | 'sendingBulkSize' | 'concurrency'
  > &
  Required<Pick<CollectorOptions, 'rememberedIds'>>;

export function toSettings<Context>(options: CollectorOptions<Context>): Settings<Context> {
  const {
    sender,
    loco,
    origins = [],
    authorize,
    enrich,
    onError,
    // Twice what HttpSender puts in a request.
    maxBodyBytes = 2 * MIB,
    maxLogsPerRequest = 10_000,
    maxDepth = 100,
    maxPendingBytes = 32 * MIB,
    rememberedIds = 100_000,
    sendingBulkSize,
    concurrency,
    // Five seconds less than a device waits, so that it hears the answer.
    timeoutMs = 25_000,
    ...others
  } = options ?? {};
  checkNoOthers(others);
  check(!sender !== !loco, "createCollector()'s options", 'either { sender } or { loco }');
  check(
    !loco || concurrency === undefined,
    'concurrency',
    'left out beside loco, whose queue takes one batch at a time',
  );
  if (sender) checkMethods(sender, 'sender', 'send');
  const hooks = { authorize, enrich, onError };
  for (const [name, hook] of Object.entries(hooks))
    check(hook === undefined || typeof hook === 'function', name, 'a function');
  const limits = {
    maxBodyBytes,
    maxLogsPerRequest,
    maxDepth,
    maxPendingBytes,
    sendingBulkSize,
    concurrency,
    timeoutMs,
  };
  checkNumbers(limits);
  checkNumbers({ rememberedIds }, 0);
  return { sender, loco, origins: toOriginRule(origins), rememberedIds, ...hooks, ...limits };
}
