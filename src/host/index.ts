// The door of `host`: time, randomness and the life of the page or process. No other room knows its platform.
export { steadyNow, wallNow } from './clocks.js';
export { onAbort, sleepUnlessAborted, untilAborted, withDeadline } from './deadline.js';
export { createIds, createRunId, runOf } from './ids.js';
export { isPage, type Lifecycle, listen, watchLifecycle } from './lifecycle.js';
export { keepAliveDuring } from './process.js';
export { coalesce, sleep, sleepAwake, startTimer, within } from './timers.js';
