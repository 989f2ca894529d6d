import type { Filter, LogEntry } from '../contracts/filter.js';
import { steadyNow } from '../host/index.js';
import { check, checkNoOthers, checkNumbers } from '../support/checks.js';
import { withFields } from './add-fields.js';

/** Beyond this, the key that has been quiet longest is forgotten. */
const MAX_KEYS = 1000;

/** The options of `rateLimit`. */
export interface RateLimitOptions {
  /**
   * The period in which the limit refills.
   * @default 1000
   */
  readonly windowMs?: number;
  /**
   * Gives each key a limit of its own.
   * @default one limit for all
   */
  readonly key?: (entry: LogEntry) => string | number;
}

interface Bucket {
  tokens: number;
  filledAt: number;
  suppressed: number;
}

/** Lets `limit` logs through per period. The next one after a gap tells its length in a field `suppressed`. */
export function rateLimit(limit: number, { windowMs = 1000, key, ...others }: RateLimitOptions = {}): Filter {
  checkNoOthers(others);
  check(typeof limit === 'number' && limit >= 1, "rateLimit()'s limit", 'a number ≥ 1');
  checkNumbers({ windowMs });
  const buckets = new Map<unknown, Bucket>();
  const filter: Filter = (entry) => {
    const [name, now] = [key?.(entry), steadyNow()];
    const bucket = buckets.get(name) ?? { tokens: limit, filledAt: now, suppressed: 0 };
    buckets.delete(name);
    if (buckets.set(name, bucket).size > MAX_KEYS) buckets.delete(buckets.keys().next().value);
    bucket.tokens = Math.min(limit, bucket.tokens + ((now - bucket.filledAt) * limit) / windowMs);
    bucket.filledAt = now;
    if (bucket.tokens < 1) {
      bucket.suppressed++;
      return null;
    }
    const { suppressed } = bucket;
    bucket.tokens--;
    bucket.suppressed = 0;
    return suppressed ? withFields(entry, { suppressed }) : entry;
  };
  return Object.assign(filter, { readOnly: true });
}
