import type { SmashedLog } from '../src/contracts/log.js';
import type { StoreLimits, StoreUsage } from '../src/contracts/store.js';
import { steadyNow, wallNow } from '../src/host/index.js';
import { sum } from '../src/support/batches.js';
import { lastOf } from '../src/support/built-ins.js';
import { checkNoOthers, checkNumbers } from '../src/support/checks.js';
import { MAX_STORED_BYTES, MAX_STORED_LOGS } from '../src/support/limits.js';
import { utf8Length } from '../src/support/text.js';
import type { ReadRow } from './rows.js';

const DAY_MS = 86_400_000;
/** Logs are dated in this many steps per age limit, so one may outstay the limit by that fraction. */
const AGE_STEPS = 32;

/**
 * What a store knows of its logs without reading them. It is saved in the same transaction as each
 * change, which keeps the cost of every call independent of the backlog. Part of the stored formats.
 */
export interface Inventory {
  queues: Map<string, [count: number, bytes: number]>;
  claims: Map<string, [owner: string, since: number, ms: number]>;
  /** The highest key that is counted here. Keys only grow. */
  lastKey: number;
  /** Time known to have passed in this store's life. Ages are measured on it. */
  clock: number;
  /** What the wall clock read when `clock` was last advanced. */
  wall: number;
  /** Rising in both: rows up to `key` were stored no later than `clock`. */
  ages: [key: number, clock: number][];
  /** Set anew by whoever changes or deletes a row. */
  stamp: number;
}

export const emptyInventory = (): Inventory => ({
  queues: new Map(),
  claims: new Map(),
  lastKey: 0,
  clock: 0,
  wall: wallNow(),
  ages: [],
  stamp: Math.random(),
});

export function adjust({ queues }: Inventory, queue: string, count: number, bytes: number): void {
  const [oldCount, oldBytes] = queues.get(queue) ?? [0, 0];
  if (oldCount + count > 0) queues.set(queue, [oldCount + count, oldBytes + bytes]);
  else queues.delete(queue);
}

/**
 * Makes a queue's count that of `rows`, which are all it has. It is off if rows were deleted or damaged
 * by hand. Returns whether it was.
 */
export function recount(inventory: Inventory, queue: string, rows: readonly ReadRow[]): boolean {
  const count = sum(rows.map((row) => row.logs.length));
  if (count === (inventory.queues.get(queue)?.[0] ?? 0)) return false;
  inventory.queues.delete(queue);
  adjust(inventory, queue, count, sum(rows.map((row) => row.bytes)));
  return true;
}

export const countsOf = ({ queues }: Inventory): Map<string, number> =>
  new Map([...queues].map(([queue, [count]]) => [queue, count]));

export function usageOf({ queues }: Inventory): StoreUsage {
  const usage = { logs: 0, bytes: 0 };
  for (const [logs, bytes] of queues.values()) {
    usage.logs += logs;
    usage.bytes += bytes;
  }
  return usage;
}

export function claim({ claims }: Inventory, queue: string, owner: string, ms: number): boolean {
  const [holder = owner, since = 0, heldMs = 0] = claims.get(queue) ?? [];
  const now = wallNow();
  // Distance in either direction, so that setting the clock back does not prolong a claim.
  if (holder !== owner && Math.abs(now - since) < heldMs) return false;
  if (ms) claims.set(queue, [owner, now, ms]);
  else claims.delete(queue);
  return true;
}

/** Applies a store's limits to its inventory. */
export interface Retention {
  readonly limits: Required<StoreLimits>;
  /**
   * Advances the clock by time that both the wall clock and the steady clock vouch for. For the time
   * before this run only the wall clock can speak, and it may have been set: that counts a day at most.
   */
  tick(inventory: Inventory): void;
  /** Records that the rows up to `key` had been stored by `clock`. */
  date(inventory: Inventory, key: number, clock?: number): void;
  /** Forgets the dates that have passed the age limit, and returns the highest key they cover, or 0. */
  expire(inventory: Inventory): number;
  /** How many of the store's oldest `logs` must go for it to be within its limits. */
  excess(inventory: Inventory, logs: readonly SmashedLog[]): number;
  overflows(inventory: Inventory): boolean;
}

export function createRetention(given: StoreLimits): Retention {
  const { maxLogs = MAX_STORED_LOGS, maxBytes = MAX_STORED_BYTES, maxAgeMs = 30 * DAY_MS, ...others } = given;
  const limits = { maxLogs, maxBytes, maxAgeMs };
  checkNoOthers(others);
  checkNumbers(limits);
  /** The inventory's clock minus the steady clock, when last seen. */
  let offset: number | undefined;

  function overflows(inventory: Inventory, fewerLogs = 0, fewerBytes = 0): boolean {
    const { logs, bytes } = usageOf(inventory);
    return logs - fewerLogs > maxLogs || bytes - fewerBytes > maxBytes;
  }

  return {
    limits,
    overflows,

    tick(inventory) {
      const [wall, steady] = [wallNow(), steadyNow()];
      const vouched = offset === undefined ? DAY_MS : offset + steady - inventory.clock;
      inventory.clock += Math.max(0, Math.min(wall - inventory.wall, vouched));
      inventory.wall = wall;
      offset = inventory.clock - steady;
    },

    date(inventory, key, clock = inventory.clock) {
      const newest = lastOf(inventory.ages);
      inventory.lastKey = key;
      if (newest && newest[1] >= clock) newest[0] = key;
      else inventory.ages.push([key, clock + Math.min(maxAgeMs / AGE_STEPS, DAY_MS)]);
    },

    expire({ ages, clock }) {
      let key = 0;
      while (ages[0] && ages[0][1] + maxAgeMs <= clock) [key] = ages.shift() as [number, number];
      return key;
    },

    excess(inventory, logs) {
      let [count, bytes] = [0, 0];
      for (const { body } of logs) {
        if (!overflows(inventory, count, bytes)) break;
        count++;
        bytes += utf8Length(body);
      }
      return count;
    },
  };
}
