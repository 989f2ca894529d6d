export type {
  ExtraOptions,
  LocoConfig,
  LogClass,
  LogPredicate,
  Matcher,
  Route,
  RouteOptions,
  SendingOptions,
} from './contracts/config.js';
export type { Drop, DropReason, ErrorSource, Internist } from './contracts/internist.js';
export type { LocoInstance, PostOptions, Stats } from './contracts/loco.js';
export type { Level, LocoLog, LogMeta, SmashedLog, Smasher } from './contracts/log.js';
export type { QueueState, SchedulingContext, SendingScheduler } from './contracts/scheduler.js';
export { type Sender, type SendingContext, type SendingOutcome, SendingResult } from './contracts/sender.js';
export type { DeleteResult, Store, StoreLimits, StoreObserver } from './contracts/store.js';
export { createLoco, Loco } from './loco.js';
export { JsonSmasher, type JsonSmasherOptions, type LogEditor } from './smashers/json-smasher.js';
export { SuperJsonSmasher } from './smashers/super-json-smasher.js';
