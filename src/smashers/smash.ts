import type { LogEntry } from '../contracts/filter.js';
import type { Smasher } from '../contracts/log.js';
import { check } from '../support/checks.js';
import { MAX_LOG_BYTES } from '../support/limits.js';
import { cutToBytes } from '../support/text.js';

/** Runs any smasher, and holds it to its contract: the body is a string within `maxBytes`. */
export function smash(smasher: Smasher, { log, tag, time, level }: LogEntry): string {
  const body = smasher.smash(log, { tag, time, level });
  check(typeof body === 'string', 'the result of smash()', 'a string');
  return cutToBytes(body, smasher.maxBytes ?? MAX_LOG_BYTES);
}
