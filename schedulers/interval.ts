import { check, checkNoOthers } from '../src/support/checks.js';
import { BufferingSendingScheduler } from './buffering.js';
import type { SchedulerOptions } from './retry-rules.js';

/**
 * Lets logs gather for a fixed time and then sends them, however many they are. It drains a backlog
 * without waiting, backs off per sender, and runs no timer while nothing waits.
 */
export class IntervalSendingScheduler extends BufferingSendingScheduler {
  constructor(intervalMs: number, { retry, ...others }: SchedulerOptions = {}) {
    checkNoOthers(others);
    check(typeof intervalMs === 'number' && intervalMs >= 0, 'the interval', 'a number of milliseconds');
    super({ retry, timeoutMs: intervalMs, count: Infinity });
  }
}
