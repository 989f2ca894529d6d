import type { Monitor } from '../monitor.js';

const FIRST_REENTRANT_LOGS = 8;
const MAX_REENTRANT_LOGS = 1000;
const MAX_DEPTH = 2;

/**
 * Ends loops in which logging causes logging. A log is reentrant if it is made by a getter, hook or sender
 * that the pipeline called. Each of the app's own logs allows one more of those, so they run out.
 */
export class FeedbackGuard {
  #reentrantLogsLeft = FIRST_REENTRANT_LOGS;
  #isReporting = false;

  /** Whether a log may be made now. If not, it has been counted as dropped. */
  admits(monitor: Monitor): boolean {
    if (!monitor.depth) {
      if (this.#reentrantLogsLeft < MAX_REENTRANT_LOGS) this.#reentrantLogsLeft++;
      return true;
    }
    if (this.#reentrantLogsLeft && monitor.depth <= MAX_DEPTH) {
      this.#reentrantLogsLeft--;
      return true;
    }
    // Telling `onDrop` of a log that `onDrop` made while being told would never end.
    if (this.#isReporting) return false;
    this.#isReporting = true;
    monitor.refuse('feedback', new Error('A getter, hook or sender logs whenever it is called'));
    this.#isReporting = false;
    return false;
  }
}
