// biome-ignore lint/suspicious/noReactNativeDeepImports: the start-up that defines the globals, without the views
import 'react-native/Libraries/Core/InitializeCore';
import { captureErrors, getLogger, JsonSmasher, Loco, redact, withContext } from 'loco-shipper';
import { TextLayout } from 'loco-shipper/layouts';
import { BufferingSendingScheduler } from 'loco-shipper/schedulers';
import { HttpSender, retrying } from 'loco-shipper/senders';
import { InMemoryStore } from 'loco-shipper/stores';
import { keyValueStore } from './key-value-store';

const { url, isDurable, count = 0, timeoutMs, report, storage } = global.device;
const errors = [];

Loco.start({
  store: isDurable ? keyValueStore(storage) : new InMemoryStore(),
  smasher: new JsonSmasher(),
  scheduler: new BufferingSendingScheduler(),
  senders: [],
  filters: [redact({ keys: ['token'] })],
  extra: {
    defaultSender: retrying(new HttpSender({ url, timeoutMs, gzip: true }), { retries: 0 }),
    internist: { onError: (error) => errors.push(error.message) },
  },
});
captureErrors();

const log = getLogger('app');
for (let n = 0; n < count; n++)
  withContext({ screen: 'cart' }, () => log.info('Paid {n} € 🛒', { n, token: 'secret' }));

async function main() {
  await Loco.persist();
  report({
    present: ['crypto', 'document', 'indexedDB', 'TextDecoder'].filter((name) => name in global),
    product: navigator.product,
    guid: new TextLayout('${guid}').smash({}, { tag: 'app', time: 0 }),
    flushed: await Loco.flush(),
  });
}

main().then(async () => {
  // From here on, only the scheduler retries.
  while ((await Loco.stats()).pending) await new Promise((resolve) => setTimeout(resolve, 50));
  report({ stopped: await Loco.stop(), errors });
});
