import type { LocoConfig } from '../../src/contracts/config.js';
import { isServer } from '../../src/host/index.js';
import { toDormant } from '../../src/support/dormant.js';
import { IndexedDbStore } from '../../stores/indexeddb/indexeddb-store.js';
import { type PresetOptions, presetConfig } from '../preset.js';

/** The options of `browserConfig`. */
export interface BrowserConfigOptions extends PresetOptions {}

/**
 * A config that keeps logs in IndexedDB as JSON and POSTs them to `url`: within a second, at once on
 * a full batch, and with backoff after a failure. On a server, `start` passes over it in silence, unless it
 * has a store and a URL that work there. If only the URL does, a `flush` or `stop` starts it after all.
 */
export const browserConfig = (options: BrowserConfigOptions): LocoConfig => {
  const config = presetConfig({ ...options }, 'loco-shipper', (limits) => new IndexedDbStore(limits));
  if (!isServer()) return config;
  const needsPage = /^[./]/.test(`${options.url}`) && !options.fetch;
  if (needsPage) return toDormant(config, 'always');
  return config.store instanceof IndexedDbStore ? toDormant(config, 'untilFlush') : config;
};
