import type { Sender } from '../../src/contracts/sender.js';
import { Tally } from '../tally.js';
import { type CombinatorOptions, combine } from './combinator.js';

/** The options of `fallback`. */
export interface FallbackOptions extends CombinatorOptions {
  /**
   * Begins each batch with the first sender, instead of staying with the one that last worked.
   * @default false
   */
  readonly returnToFirst?: boolean;
}

/** Gives logs that one sender could not deliver (RETRY) to the next, trying each at most once per batch. */
export function fallback(
  senders: readonly Sender[],
  { returnToFirst = false, ...shared }: FallbackOptions = {},
): Sender {
  let current = 0;
  return combine('fallback', senders, shared, async (logs, ask, { signal }) => {
    const tally = new Tally(logs);
    for (let tries = 0; tries < senders.length && !signal.aborted; tries++) {
      const { open } = tally;
      tally.record(open, await ask(senders[current] as Sender, open));
      if (!tally.open.length) {
        if (returnToFirst) current = 0;
        break;
      }
      current = (current + 1) % senders.length;
    }
    return tally.outcome;
  });
}
