// The floor, plus the least that keeps our contract: an id, tag and time for each log, a check that JSON can
// write it, and batches of 500 in order. Still no routes, limits, counts, hooks or backoff.
import { start, store } from './floor.js';

export { flush } from './floor.js';

const runId = crypto.randomUUID();
let count = 0;

export const init = (endpoint) => start(endpoint, 1);

function isFlat(event) {
  for (const key in event) {
    const type = typeof event[key];
    if (type !== 'string' && type !== 'number' && type !== 'boolean') return false;
  }
  return true;
}

export function log(event) {
  const body = isFlat(event) ? JSON.stringify(event) : 'null';
  store(
    `{"id":"${runId}-${count++}","tag":"checkout","time":${Date.now()},"level":"${event.level}","log":${body}}`,
  );
}
