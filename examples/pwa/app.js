import { createLoco, Loco } from 'loco-shipper';
import { browserConfig } from 'loco-shipper/browser';
import { OverlaySender } from 'loco-shipper/overlay';
import { ViewerSender } from 'loco-shipper/senders';
import { InMemoryStore } from 'loco-shipper/stores';

class ClickLog {
  static tag = 'ui.click';

  constructor(button) {
    this.button = button;
  }
}

const element = (id) => document.getElementById(id);

let statsTimer;
function showStatsSoon() {
  if (statsTimer) return;
  statsTimer = setTimeout(async () => {
    statsTimer = undefined;
    const { pending, delivered, dropped, durable } = await Loco.stats();
    element('stored').textContent = pending;
    element('sent').textContent = delivered;
    element('dropped').textContent = Object.values(dropped).reduce((total, count) => total + count, 0);
    element('where').textContent = durable ? 'in IndexedDB' : 'in memory only';
  }, 50);
}

async function showCollector(init) {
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

// The viewer and the in-page console get their copies through a second instance, so that the counts
// on this page are the collector's alone. An app would simply give each of them a route.
const tools = [
  new OverlaySender(),
  ...(VIEWER_URL ? [new ViewerSender({ url: VIEWER_URL, client: 'Example PWA' })] : []),
];
const mirror = createLoco(
  browserConfig({ store: new InMemoryStore(), senders: tools.map((sender) => [sender, ['**']]) }),
);

const internist = {
  onStoreOffer({ tag, body, level }) {
    mirror.post(tag, JSON.parse(body), { level });
    showStatsSoon();
  },
  onDrop: showStatsSoon,
  onEndSending() {
    showStatsSoon();
    showCollector();
  },
};
Loco.start(browserConfig({ url: '/logs', internist }));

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
navigator.serviceWorker?.register('/service-worker.js');
