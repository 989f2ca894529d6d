import { addSession, Loco } from 'loco-shipper';
import { browserConfig } from 'loco-shipper/browser';
import { InMemoryStore } from 'loco-shipper/stores';

addEventListener('message', async ({ data: url }) => {
  Loco.start(browserConfig({ url, store: new InMemoryStore(), filters: [addSession()] }));
  for (const n of [0, 1]) Loco.post('test', { n });
  postMessage(await Loco.flush());
});
