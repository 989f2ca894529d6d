import type { LocoConfig } from '../../src/contracts/config.js';
import { IndexedDbStore } from '../../stores/indexeddb/indexeddb-store.js';
import { type PresetOptions, presetConfig } from '../preset.js';

export interface BrowserConfigOptions extends PresetOptions {}

/**
 * A config that keeps logs in IndexedDB as JSON and POSTs them to `url`: within a second, at once on
 * a full batch, and with backoff after a failure.
 */
export const browserConfig = (options: BrowserConfigOptions): LocoConfig =>
  presetConfig({ ...options }, 'loco-shipper', (limits) => new IndexedDbStore(limits));
