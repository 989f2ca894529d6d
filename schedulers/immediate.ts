import { checkNoOthers } from '../src/support/checks.js';
import { BufferingSendingScheduler } from './buffering.js';
import type { SchedulerOptions } from './retry-rules.js';

/** Sends as soon as the code that logged has finished. It still backs off after a failure. */
export class ImmediateSendingScheduler extends BufferingSendingScheduler {
  constructor({ retry, ...others }: SchedulerOptions = {}) {
    checkNoOthers(others);
    super({ retry, timeoutMs: 0 });
  }
}
