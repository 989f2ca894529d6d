import { LEVELS, type Level } from '../contracts/log.js';
import { check } from './checks.js';

/** A level's place in the order of severity. A log without a level ranks as `info`. */
export function rankOf(level: Level | 'off' = 'info'): number {
  const rank = level === 'off' ? LEVELS.length : LEVELS.indexOf(level);
  check(rank >= 0, `the level "${level}"`, `one of ${LEVELS.join(', ')}`);
  return rank;
}
