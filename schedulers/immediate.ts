import { BufferingSendingScheduler } from './buffering.js';
import type { RetryOptions } from './retry-rules.js';

/** Sends as soon as the code that logged has finished. It still backs off after a failure. */
export class ImmediateSendingScheduler extends BufferingSendingScheduler {
  constructor(options: RetryOptions = {}) {
    super({ retry: options.retry, timeoutMs: 0 });
  }
}
