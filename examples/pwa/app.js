import { Loco } from 'loco-shipper/client';

class ClickLog {
  static tag = 'ui.click';

  constructor(button) {
    this.button = button;
  }
}

const element = (id) => document.getElementById(id);

let statsTimer;
let recheckTimer;
function showStatsSoon() {
  if (statsTimer) return;
  statsTimer = setTimeout(async () => {
    statsTimer = undefined;
    const { pending, delivered, dropped, durable } = await Loco.stats();
    element('stored').textContent = pending;
    element('sent').textContent = delivered;
    element('dropped').textContent = Object.values(dropped).reduce((total, count) => total + count, 0);
    element('where').textContent = durable ? 'in IndexedDB' : 'in memory only';
    // Another tab or Background Sync may change what is stored.
    clearTimeout(recheckTimer);
    if (pending) recheckTimer = setTimeout(showStatsSoon, 1000);
  }, 50);
}

async function askCollector(init) {
  const state = await fetch('/collector', init).then(
    (response) => response.json(),
    () => undefined,
  );
  element('up').checked = !!state?.up;
  element('up').disabled = !state;
  element('status').textContent = state ? (state.up ? 'Collector is up' : 'Collector is down') : 'Offline';
  if (!state?.latest.length) return;
  const rows = state.latest.reverse().map(({ time, tag, log }) => {
    const row = document.createElement('tr');
    for (const text of [
      new Date(time).toLocaleTimeString(),
      tag,
      log.error?.message ?? JSON.stringify(log),
    ]) {
      row.insertCell().textContent = text;
    }
    return row;
  });
  element('received').replaceChildren(...rows);
}

/** One request at a time, so that an old answer never replaces a newer one. */
let asking = Promise.resolve();
function showCollector(init) {
  asking = asking.then(() => askCollector(init));
  return asking;
}

const tools = import('./tools.js');

/** A filter that changes nothing. */
function showLog({ tag, log, level }) {
  tools.then(({ mirror }) => mirror.post(tag, log, { level }));
  showStatsSoon();
}

function showProgress() {
  showStatsSoon();
  showCollector();
}

Loco.connect(() => navigator.serviceWorker.register('/service-worker.js'), {
  fallback: () => import('./fallback.js'),
  // A first visit has to download the service worker.
  timeoutMs: 30_000,
  filters: [showLog],
  internist: { onDrop: showStatsSoon },
});
new BroadcastChannel('progress').onmessage = showProgress;
showProgress();

element('click').onclick = () => Loco.send(new ClickLog('Log a click'));
element('burst').onclick = () => {
  for (let index = 1; index <= 1000; index++) Loco.post('ui.burst', { index });
};
element('error').onclick = () =>
  Loco.post('app.error', { error: new Error('Payment declined') }, { level: 'error' });
element('purge').onclick = () => Loco.purge();
element('up').onchange = async ({ target }) => {
  await showCollector({ method: 'PUT', body: JSON.stringify({ up: target.checked }) });
  // The scheduler would get there by itself, after its backoff.
  if (target.checked) Loco.flush();
};
for (const type of ['online', 'offline']) addEventListener(type, () => showCollector());

Object.assign(element('viewer'), { href: VIEWER_URL, hidden: !VIEWER_URL });
