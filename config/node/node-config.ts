import type { LocoConfig } from '../../src/contracts/config.js';
import { check } from '../../src/support/checks.js';
import { IN_MEMORY, toAbsolute } from '../../stores/sqlite/file.js';
import { SqliteStore } from '../../stores/sqlite/sqlite-store.js';
import { type PresetOptions, presetConfig } from '../preset.js';

export interface NodeConfigOptions extends PresetOptions {
  /**
   * The SQLite file that holds unsent logs.
   * @default 'loco-shipper.db'
   */
  readonly path?: string;
}

/**
 * A config that keeps logs in SQLite as JSON and POSTs them to `url`: within a second, at once on a
 * full batch, and with backoff after a failure.
 */
export function nodeConfig(options: NodeConfigOptions): LocoConfig {
  const { path = 'loco-shipper.db', ...rest } = options ?? {};
  check(!(options?.path && rest.store), 'path', 'left out beside a store');
  check(!rest.url || rest.fetch || URL.canParse(rest.url), 'url', 'absolute under Node');
  const storeName = path === IN_MEMORY ? crypto.randomUUID() : toAbsolute(path);
  return presetConfig(rest, storeName, (limits) => new SqliteStore({ path, ...limits }));
}
