import { Loco } from 'loco-shipper';
import { browserConfig } from 'loco-shipper/browser';
import { createCollector } from 'loco-shipper/collector';
import { HttpSender } from 'loco-shipper/senders';
import { InMemoryStore } from 'loco-shipper/stores';
import { checkedOptions } from './options.ts';

/** The test's bundler defines it. */
declare const OPTIONS: { url: string; hop: 'sender' | 'loco' };

interface Env {
  HOST: string;
}

const { url, hop } = OPTIONS;
if (hop === 'loco')
  Loco.start(browserConfig({ url, store: new InMemoryStore(), internist: { onError() {} } }));

export default {
  fetch: createCollector({
    ...(hop === 'loco' ? { loco: Loco } : { sender: new HttpSender({ url }) }),
    ...checkedOptions((env: Env) => env.HOST),
  }),
} satisfies ExportedHandler<Env>;
