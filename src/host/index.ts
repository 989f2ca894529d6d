// The door of `host`: time, randomness and the life of the page or process. No other room knows its platform.
export { steadyNow, wallNow } from './clocks.js';
export { warn } from './console.js';
export {
  abort,
  onAbort,
  sleepUnlessAborted,
  throwIfAborted,
  untilAborted,
  withDeadline,
  withSendDeadline,
} from './deadline.js';
export { createIds, createRunId, runOf } from './ids.js';
export { type Lifecycle, listen, watchLifecycle } from './lifecycle.js';
export { listenToStorage, readStored, writeStored } from './local-storage.js';
export {
  canStartWork,
  createAsyncStorage,
  isPage,
  isRequestBound,
  isServer,
  isWorker,
  nodeProcess,
  outsideZone,
} from './platform.js';
export { listenToPort, openPort } from './ports.js';
export { hasPrintingFailed, print } from './print.js';
export { keepAliveDuring, watchProcess } from './process.js';
export { isMissingOnServer, postAndWait } from './threads.js';
export { coalesce, sleep, sleepAwake, startAwakeTimer, startTimer, within, withinAwake } from './timers.js';
