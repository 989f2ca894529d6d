export type {
  ExtraOptions,
  LocoConfig,
  LogClass,
  LogPredicate,
  Matcher,
  Route,
  RouteOptions,
  Rule,
  SendingOptions,
} from './contracts/config.js';
export type { Filter, FilterResult, LogEntry } from './contracts/filter.js';
export type { Drop, DropReason, ErrorSource, Internist } from './contracts/internist.js';
export type { LocoInstance, PostOptions, StartOptions, Stats } from './contracts/loco.js';
export type { Level, LocoLog, LogMeta, SmashedLog, Smasher } from './contracts/log.js';
export type { LocoEvents } from './contracts/post.js';
export type { QueueState, SchedulingContext, SendingScheduler } from './contracts/scheduler.js';
export { type Sender, type SendingContext, type SendingOutcome, SendingResult } from './contracts/sender.js';
export type { DeleteResult, Store, StoreLimits, StoreObserver, StoreUsage } from './contracts/store.js';
export { exportLogs } from './export-logs.js';
export { addContext } from './filters/add-context.js';
export { addFields } from './filters/add-fields.js';
export { type AddSessionOptions, addSession } from './filters/add-session.js';
export { addTrace } from './filters/add-trace.js';
export { type CollapseRepeatsOptions, collapseRepeats } from './filters/collapse-repeats.js';
export { type HoldUntilErrorOptions, holdUntilError } from './filters/hold-until-error.js';
export { matching, sendAtOnce } from './filters/matching.js';
export { type RateLimitOptions, rateLimit } from './filters/rate-limit.js';
export { type RedactOptions, redact } from './filters/redact.js';
export { type SampleOptions, sample } from './filters/sample.js';
export { createLoco, Loco } from './loco.js';
export { type CaptureOptions, type ConsoleCaptureOptions, captureConsole } from './logger/capture-console.js';
export { captureErrors } from './logger/capture-errors.js';
export { setGlobalContext, withContext } from './logger/context.js';
export { type LoggedImage, toImage } from './logger/image.js';
export { getLogger, type Logger, type LoggerOptions, type LogMethod } from './logger/logger.js';
export type { CallSite, LogRecord } from './logger/record.js';
export { JsonSmasher, type JsonSmasherOptions, type LogEditor } from './smashers/json-smasher.js';
export { SuperJsonSmasher } from './smashers/super-json-smasher.js';
