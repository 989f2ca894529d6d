import { BufferingSendingScheduler } from '../schedulers/buffering.js';
import { HttpSender, type HttpSenderOptions } from '../senders/http/http-sender.js';
import type { LocoConfig } from '../src/contracts/config.js';
import type { Store } from '../src/contracts/store.js';
import { JsonSmasher } from '../src/smashers/json-smasher.js';
import { check } from '../src/support/checks.js';

/** Any option of a config, and any of the HttpSender that is the default sender. */
export interface PresetOptions extends Partial<LocoConfig>, Partial<HttpSenderOptions> {}

export function presetConfig(options: PresetOptions, createStore: () => Store): LocoConfig {
  const { url, senders, extra } = options ?? {};
  check(url || senders || extra?.defaultSender, 'url', 'given, unless there are senders');
  return {
    store: options.store ?? createStore(),
    smasher: options.smasher ?? new JsonSmasher(),
    scheduler: options.scheduler ?? new BufferingSendingScheduler(),
    senders: senders ?? [],
    extra: {
      ...extra,
      defaultSender: extra?.defaultSender ?? (url ? new HttpSender({ ...options, url }) : undefined),
    },
    strict: options.strict,
  };
}
