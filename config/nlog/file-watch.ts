import { noop, startTimer } from '../../src/support/time.js';
import type { Platform } from './platform.js';
import type { Translation } from './translate.js';

/** Polling sees what a watcher misses: an editor that replaces the file, a swapped link, a network drive. */
const INTERVAL_MS = 500;

type Sources = Pick<Translation, 'files' | 'includes'>;

/** Notices when a config's files change, or its wildcards come to match others. */
export class FileWatch {
  readonly #platform: Platform;
  readonly #onChange: () => void;
  #sources: Sources = { files: [], includes: [] };
  #fingerprint: string | undefined;
  #cancel = noop;

  constructor(platform: Platform, onChange: () => void) {
    this.#platform = platform;
    this.#onChange = onChange;
  }

  /** Looks at these from now on. */
  follow(sources: Sources): void {
    // An edit since the last look must still show, so the fingerprint stays if it can.
    const areNew = sources.files.join() !== this.#sources.files.join();
    this.#sources = sources;
    if (areNew) this.#fingerprint = this.#look();
  }

  run(on: boolean): void {
    this.#cancel();
    if (!on) return;
    this.#cancel = startTimer(() => {
      const earlier = this.#fingerprint;
      this.#fingerprint = this.#look();
      this.run(true);
      if (this.#fingerprint !== earlier) this.#onChange();
    }, INTERVAL_MS);
  }

  #look(): string | undefined {
    const { files, includes } = this.#sources;
    try {
      const matches = includes.flatMap((include) => this.#platform.findIncludes(...include));
      return this.#platform.fingerprint?.([...files, ...matches]);
    } catch {
      // A folder has become unreadable, which the reload will report.
      return undefined;
    }
  }
}
