import type { LayoutOptions } from '../../src/layouts/render.js';
import type { TargetTypes } from './targets/target.js';

/** What a config can use where it runs. */
export interface Platform {
  readonly targets: TargetTypes;
  /** In place of the built-in ones of these names. */
  readonly renderers?: LayoutOptions['renderers'];
  /** The files that an `<include>` names, which may have wildcards. */
  findIncludes(name: string, includingFile: string): string[];
  /** The absolute base folder: the one that is given, or else that of the config's file. */
  findBase?(given: string | undefined, file: string): string;
  readFile?(path: string): Uint8Array;
  appendFile?(path: string, basedir: string, text: string): void;
  /** Text that differs once any of `files` has changed. */
  fingerprint?(files: readonly string[]): string;
}

export const PLATFORM_NAMES: readonly string[] = [
  'browser',
  'worker',
  'node',
  'bun',
  'deno',
  'windows',
  'linux',
  'macos',
];

export function currentPlatforms(): string[] {
  const { platform, versions } = globalThis.process ?? {};
  const runtime =
    ['bun', 'deno', 'node'].find((name) => versions?.[name]) ?? (globalThis.document ? 'browser' : 'worker');
  return [runtime, platform === 'win32' ? 'windows' : platform === 'darwin' ? 'macos' : platform].filter(
    Boolean,
  );
}
