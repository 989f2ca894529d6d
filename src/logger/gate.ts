import { LEVELS, type Level } from '../contracts/log.js';
import type { LoggerCapture } from '../internals.js';

export const bitOf = (level: Level): number => 1 << LEVELS.indexOf(level);

/** Remembers the demand for one tag, as a bit for each level, so that a disabled call costs next to nothing. */
export class Gate {
  #generation: { readonly isOver: boolean } = { isOver: true };
  #wanted = 0;
  #ignored = 0;
  #callSiteFrames = 0;

  constructor(
    readonly capture: LoggerCapture,
    readonly tag: string,
  ) {}

  /** The most that the smasher of any level wants. */
  get callSiteFrames(): number {
    return this.#callSiteFrames;
  }

  /** Whether some route may want the level. */
  wants(bit: number): boolean {
    return !this.ignores(bit) && (this.#wanted & bit) !== 0;
  }

  /** Whether the config means the level to go nowhere. One that is neither this nor wanted is unrouted. */
  ignores(bit: number): boolean {
    if (this.#generation.isOver) this.#update();
    return (this.#ignored & bit) !== 0;
  }

  #update(): void {
    this.#generation = this.capture.generation();
    this.#wanted = this.#ignored = this.#callSiteFrames = 0;
    for (const level of LEVELS) {
      const demand = this.capture.demandFor(this.tag, level);
      if (demand === 'ignored') this.#ignored |= bitOf(level);
      if (typeof demand === 'string') continue;
      this.#wanted |= bitOf(level);
      for (const { callSiteFrames = 0 } of demand)
        this.#callSiteFrames = Math.max(this.#callSiteFrames, callSiteFrames);
    }
  }
}
