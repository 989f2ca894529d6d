import { Queue } from 'workbox-background-sync';

let replaying;
function replay() {
  replaying ??= sendAll().finally(() => {
    replaying = undefined;
  });
  return replaying;
}

const queue = new Queue('logs', { onSync: replay });

// Like the stock replayRequests(), but keeps a request that got an HTTP error.
async function sendAll() {
  for (let entry = await queue.shiftRequest(); entry; entry = await queue.shiftRequest()) {
    const response = await fetch(entry.request.clone()).catch(() => null);
    if (response?.ok) continue;
    await queue.unshiftRequest(entry);
    throw new Error('replay failed');
  }
}

addEventListener('message', (event) => {
  const { data } = event;
  if (data === 'replay') event.waitUntil(replay().catch(() => {}));
  else
    event.waitUntil(
      queue.pushRequest({ request: new Request(data.url, { method: 'POST', body: data.body }) }),
    );
});
