import { Loco, sendAtOnce } from 'loco-shipper';
import { browserConfig } from 'loco-shipper/browser';
import { InMemoryStore } from 'loco-shipper/stores';

// The test's bundler defines OPTIONS.
const { isStoreless, ...options } = OPTIONS;
const store = isStoreless ? undefined : new InMemoryStore();
Loco.start(browserConfig({ ...options, store, filters: [sendAtOnce('urgent')] }));
Loco.post('boot', { n: 0 });

const endings = {
  '/waitUntil': (context) => context.waitUntil(Loco.flush()),
  '/await': () => Loco.flush(),
  '/forget': () => {},
  // The request ends while its batch is under way.
  '/abandon': (_, request) => {
    Loco.flush();
    return request.text();
  },
  '/stats': () => Loco.stats(),
  '/purge': () => Loco.purge(),
};

export default {
  async fetch(request, _env, context) {
    const { pathname, searchParams } = new URL(request.url);
    for (const [tag, n] of searchParams) Loco.post(tag, { n: Number(n) });
    return Response.json((await endings[pathname](context, request)) ?? null);
  },
};
