export { BufferingSendingScheduler, type BufferingSendingSchedulerOptions } from './buffering.js';
export { ImmediateSendingScheduler } from './immediate.js';
export { IntervalSendingScheduler } from './interval.js';
export { ManualSendingScheduler } from './manual.js';
export {
  type BackoffOptions,
  exponentialBackoff,
  linearBackoff,
  type RetryRule,
  type SchedulerOptions,
} from './retry-rules.js';
