import { createConfig, type NLogConfig } from './nlog-config.js';
import type { NLogOptions } from './options.js';
import type { Platform } from './platform.js';
import { PORTABLE_TYPES } from './targets/portable.js';

export { NLogConfigError } from './element.js';
export type { NLogConfig } from './nlog-config.js';
export type { NLogExtensions, NLogOptions, NLogProblem } from './options.js';

// Under Node, package.json puts node.ts in place of this file. These signatures serve both.

const ANYWHERE: Platform = { targets: PORTABLE_TYPES, findIncludes: (name) => [name] };

/**
 * Translates an NLog config, in XML or JSON, into one for `Loco.start`. Throws an NLogConfigError if it
 * cannot be parsed. Parts that cannot work here are left out and reported, with their file and line.
 */
export function parseNLogConfig(source: string | Uint8Array, options: NLogOptions = {}): NLogConfig {
  return createConfig(source, options, ANYWHERE);
}

/** Like `parseNLogConfig`, from a file, which `autoReload` then follows. Under Node, Bun and Deno only. */
export async function loadNLogConfig(
  path: string | URL,
  _options?: Omit<NLogOptions, 'file'>,
): Promise<NLogConfig> {
  throw new Error(`loco-shipper: loadNLogConfig() needs Node. Fetch ${path} and call parseNLogConfig()`);
}
