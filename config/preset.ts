import { BufferingSendingScheduler } from '../schedulers/buffering.js';
import { HttpSender, type HttpSenderOptions } from '../senders/http/http-sender.js';
import type { ExtraOptions, LocoConfig } from '../src/contracts/config.js';
import type { Store, StoreLimits } from '../src/contracts/store.js';
import { JsonSmasher } from '../src/smashers/json-smasher.js';
import { check, checkNoOthers } from '../src/support/checks.js';

/**
 * Any option of a config, of its `extra`, of the HttpSender that is the default sender, or a store's limit.
 * So `name` is the sender's, and `maxBytes` the store's.
 */
export interface PresetOptions
  extends Partial<LocoConfig>,
    ExtraOptions,
    Partial<HttpSenderOptions>,
    StoreLimits {}

/** The URL that each open default store serves, by the store's name. */
const urlsByStore = new Map<string, unknown>();

/** Two presets on one database share the queue of their HttpSender, so each would get the other's logs. */
function warnOfSharing(
  store: Required<Pick<Store, 'open' | 'close'>> & Store,
  name: string,
  url: string,
): Store {
  const [open, close] = [store.open.bind(store), store.close.bind(store)];
  store.open = (observer) => {
    open(observer);
    if ((urlsByStore.get(name) ?? url) === url) urlsByStore.set(name, url);
    else
      observer.onError(
        new Error(`Instances with different URLs share "${name}": give each a store of its own`),
      );
  };
  store.close = () => {
    if (urlsByStore.get(name) === url) urlsByStore.delete(name);
    return close();
  };
  return store;
}

export function presetConfig(
  options: PresetOptions,
  storeName: string,
  createStore: (limits: StoreLimits) => Parameters<typeof warnOfSharing>[0],
): LocoConfig {
  const {
    store,
    smasher,
    scheduler,
    senders,
    filters,
    minLevel,
    strict,
    onStart,
    extra: nested,
    ...flat
  } = options;
  const { defaultSender, internist, sendingBulkSize, sendingBulkBytes, sendingTimeoutMs, ...rest } = flat;
  const { maxLogs, maxBytes, maxAgeMs, url, ...http } = rest;
  const extra = { defaultSender, internist, sendingBulkSize, sendingBulkBytes, sendingTimeoutMs, ...nested };
  check(
    url || senders || extra.defaultSender,
    'url',
    `given, unless there are senders. The options were: ${Object.keys(options)}`,
  );
  check(!store || !(maxLogs ?? maxBytes ?? maxAgeMs), 'limits', 'options of your own store');
  check(!url || !extra.defaultSender, 'url', 'left out beside a defaultSender: list several in senders');
  if (url) extra.defaultSender = new HttpSender({ ...http, url });
  else checkNoOthers(http);
  return {
    store: store ?? warnOfSharing(createStore({ maxLogs, maxBytes, maxAgeMs }), storeName, `${url}`),
    smasher: smasher ?? new JsonSmasher(),
    scheduler: scheduler ?? new BufferingSendingScheduler(),
    senders: senders ?? [],
    filters,
    minLevel,
    strict,
    onStart,
    extra,
  };
}
