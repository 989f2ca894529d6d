import { startTimer } from '../../src/host/index.js';
import { noop } from '../../src/support/promises.js';
import type { Platform } from './platform.js';
import type { Translation } from './translate.js';

/** Polling sees what a watcher misses: an editor that replaces the file, a swapped link, a network drive. */
const INTERVAL_MS = 500;

type Sources = Pick<Translation, 'files' | 'includes'>;

/** Notices when a config's files change, or its wildcards come to match others. */
export class FileWatch {
  readonly #platform: Platform;
  readonly #onChange: () => void;
  readonly #files = new Set<string>();
  readonly #includes = new Map<string, Sources['includes'][number]>();
  #fingerprint: string | undefined;
  #cancel = noop;

  constructor(platform: Platform, onChange: () => void) {
    this.#platform = platform;
    this.#onChange = onChange;
  }

  /** Looks at these too from now on. One that is no longer included costs at most a needless reload. */
  follow({ files, includes }: Sources): void {
    const known = this.#files.size;
    for (const file of files) this.#files.add(file);
    for (const include of includes) this.#includes.set(include.join(), include);
    // An edit since the last look must still show, so the fingerprint stays if it can.
    if (this.#files.size > known) this.#fingerprint = this.#look();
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
    try {
      const matches = [...this.#includes.values()].flatMap((include) =>
        this.#platform.findIncludes(...include),
      );
      return this.#platform.fingerprint?.([...new Set([...this.#files, ...matches])]);
    } catch {
      // A folder has become unreadable, which the reload will report.
      return undefined;
    }
  }
}
