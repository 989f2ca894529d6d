import { wallNow } from './clocks.js';

const DIGITS = '0123456789abcdefghijklmnopqrstuvwxyz';
const BASE = DIGITS.length;

/** Names one run. It sorts by starting time first, which keeps the ids of a server's index close together. */
export function createRunId(): string {
  // React Native has no `crypto`. Ids need to be distinct, not secret.
  const bytes = new Uint8Array(12).map(() => Math.random() * 256);
  globalThis.crypto?.getRandomValues(bytes);
  return wallNow().toString(BASE) + Array.from(bytes, (byte) => DIGITS[byte % BASE]).join('');
}

/** Returns the maker of one run's log ids, which sort in the order they were made in. */
export function createIds(runId: string): () => string {
  let count = 0;
  /** All but the last digit, since formatting a number costs as much as a small log's JSON. */
  let stem = '';
  return () => {
    if (count % BASE === 0) stem = [runId, (count / BASE).toString(BASE).padStart(8, '0')].join('-');
    return stem + DIGITS[count++ % BASE];
  };
}

/** The run that made a log's id, if that is of our form. */
export const runOf = (id: string): string | undefined => /^(\w{12,})-\w{9}$/.exec(id)?.[1];
