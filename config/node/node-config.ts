import type { LocoConfig } from '../../src/contracts/config.js';
import { check } from '../../src/support/checks.js';
import { isPromise } from '../../src/support/promises.js';
import { IN_MEMORY, toAbsolute } from '../../stores/sqlite/file.js';
import { SqliteStore } from '../../stores/sqlite/sqlite-store.js';
import { type PresetOptions, presetConfig } from '../preset.js';
import { watchSignals } from './signals.js';

/** The options of `nodeConfig`. */
export interface NodeConfigOptions extends PresetOptions {
  /**
   * The SQLite file that holds unsent logs.
   * @default 'loco-shipper.db'
   */
  readonly path?: string;
  /**
   * On SIGTERM or SIGINT, sends for up to five seconds, stops, and lets the signal end the process. If the
   * app has a handler of its own, this only flushes, and leaves the end to the app.
   * @default false
   */
  readonly stopOnSignal?: boolean;
}

/** Watches the signals from `start` to `stop`, whatever the app's own `onStart` does. */
const withSignals =
  (onStart: LocoConfig['onStart']): LocoConfig['onStart'] =>
  (loco) => {
    const unwatch = watchSignals(loco);
    let result: unknown;
    try {
      result = onStart?.(loco);
    } catch (error) {
      result = Promise.reject(error);
    }
    const onStop = (): unknown => {
      unwatch();
      return typeof result === 'function' && result();
    };
    // `stop` needs a function, and the Internist hears of a failure only from something with a `then`.
    // biome-ignore lint/suspicious/noThenProperty: it stands in for the app's promise
    return isPromise(result) ? Object.assign(onStop, { then: result.then.bind(result) }) : onStop;
  };

/**
 * A config that keeps logs in SQLite as JSON and POSTs them to `url`: within a second, at once on a
 * full batch, and with backoff after a failure.
 */
export function nodeConfig(options: NodeConfigOptions): LocoConfig {
  const { path = 'loco-shipper.db', stopOnSignal = false, ...rest } = options ?? {};
  check(typeof stopOnSignal === 'boolean', 'stopOnSignal', 'true or false');
  check(!(options?.path && rest.store), 'path', 'left out beside a store');
  check(!rest.url || rest.fetch || URL.canParse(rest.url), 'url', 'absolute under Node');
  const storeName = path === IN_MEMORY ? crypto.randomUUID() : toAbsolute(path);
  const config = presetConfig(rest, storeName, (limits) => new SqliteStore({ path, ...limits }));
  return stopOnSignal ? { ...config, onStart: withSignals(config.onStart) } : config;
}
