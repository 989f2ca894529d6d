import { createHash } from 'node:crypto';

/** A repeatable stand-in for Math.random. */
export function seededRandom(seed) {
  let state = createHash('sha256').update(String(seed)).digest().readUInt32BE();
  return () => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return state / 2 ** 32;
  };
}
