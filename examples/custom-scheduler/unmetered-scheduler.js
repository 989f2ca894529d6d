import { BufferingSendingScheduler } from 'loco-shipper/schedulers';

const isMetered = (connection) => connection?.type === 'cellular' || connection?.saveData === true;

/** Sends as `usual` does, but on a metered connection only one batch every `meteredWaitMs`. */
export function unmeteredScheduler({
  connection = globalThis.navigator?.connection,
  usual = new BufferingSendingScheduler(),
  meteredWaitMs = 15 * 60_000,
} = {}) {
  return {
    schedule(latestResults, config, offer, context) {
      const { queues, signal } = context;
      const wasMetered = isMetered(connection);

      // A round for no sender sends nothing. It ends this call, and the next call decides afresh.
      const onConnectionChange = () => {
        if (isMetered(connection) !== wasMetered) offer([]);
      };
      connection?.addEventListener('change', onConnectionChange, { signal });

      if (!wasMetered) return usual.schedule(latestResults, config, offer, context);

      const timer = setTimeout(() => {
        const ready = queues.filter((queue) => queue.retryAfterMs === 0);
        offer(ready.map((queue) => queue.sender));
      }, meteredWaitMs);
      signal.addEventListener('abort', () => clearTimeout(timer));
    },
  };
}
