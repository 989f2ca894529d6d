import { flushBuffer, newTracker, trackSelfDescribingEvent } from '@snowplow/browser-tracker';

export function init(endpoint) {
  newTracker('bench', endpoint, {
    stateStorageStrategy: 'localStorage',
    maxLocalStorageQueueSize: 10_000,
    bufferSize: 50,
    encodeBase64: false,
    contexts: { webPage: false },
  });
  // The tracker has no timer: without this, a stored queue waits for the next event.
  setInterval(flush, 1000);
}
export const log = (data) =>
  trackSelfDescribingEvent({ event: { schema: 'iglu:test.bench/log/jsonschema/1-0-0', data } });
export const flush = () => flushBuffer();
