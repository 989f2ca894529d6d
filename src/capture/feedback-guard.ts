import type { Monitor } from '../monitor.js';

const FIRST_REENTRANT_LOGS = 8;
const MAX_REENTRANT_LOGS = 1000;
const MAX_DEPTH = 2;

/**
 * Ends loops in which logging causes logging. A log is reentrant if it is made by a getter, hook or sender
 * that the pipeline called. Each of the app's own logs allows one more of those, so they run out.
 * Returns the test of whether a log may be made now. One that may not has been counted as dropped.
 */
export function createFeedbackGuard(): (monitor: Monitor) => boolean {
  let reentrantLogsLeft = FIRST_REENTRANT_LOGS;
  let isReporting = false;

  return (monitor) => {
    const depth = monitor.depth();
    if (!depth) {
      if (reentrantLogsLeft < MAX_REENTRANT_LOGS) reentrantLogsLeft++;
      return true;
    }
    if (reentrantLogsLeft && depth <= MAX_DEPTH) {
      reentrantLogsLeft--;
      return true;
    }
    // Telling `onDrop` of a log that `onDrop` made while being told would never end.
    if (isReporting) return false;
    isReporting = true;
    monitor.refuse('feedback', new Error('A getter, hook or sender logs whenever it is called'));
    isReporting = false;
    return false;
  };
}
