// The door of `host`: time, randomness and the life of the page or process. No other room knows its platform.
export { steadyNow, wallNow } from './clocks.js';
export { Ids, runOf } from './ids.js';
export { isPage, Lifecycle, type LifecycleListener } from './lifecycle.js';
export { keepAliveDuring, oncePerTask, sleep, startTimer, within } from './timers.js';
