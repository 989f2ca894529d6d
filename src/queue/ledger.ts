import type { DropReason } from '../contracts/internist.js';
import type { SmashedLog } from '../contracts/log.js';
import type { Fate, Monitor } from '../monitor.js';
import { groupBy } from '../support/batches.js';
import {
  awaitsDelete,
  inQueue,
  isUncommitted,
  isWaiting,
  logsOf,
  needsTracking,
  TrackedLog,
} from './tracked-log.js';

type List = readonly TrackedLog[];
type Changeable = { -readonly [Field in keyof TrackedLog]: TrackedLog[Field] };

/**
 * The one record of where each log is. The rest of the room acts on the store and enters here what has
 * happened. The counts, the uncommitted logs and the pending deletes all follow from that.
 */
export interface Ledger {
  /** Oldest first, including those being written. */
  uncommitted(): List;
  uncommittedChars(): number;
  pendingDeletes(): List;
  /** The records of logs from the store. Another queue may hold the same ids, if another device made them. */
  lookUp(name: string, logs: readonly SmashedLog[]): TrackedLog[];
  names(): string[];
  pending(name: string): number;
  inflow(name: string): number;

  declare(name: string): void;
  append(log: SmashedLog): void;
  beginWrite(list: List): void;
  endWrite(list: List, hasLanded: boolean): void;
  beginLease(list: List): void;
  endLease(list: List, fateOf: (log: SmashedLog) => Fate | undefined, error: unknown): void;
  /** Gives up on logs, which the store may still hold. */
  drop(list: List, reason: DropReason): void;
  /** The store no longer holds these logs. Those that had no fate yet are dropped for `reason`. */
  markDeleted(list: List, reason?: DropReason): void;
  /** Makes stored logs uncommitted again, ahead of all others, since their store is given up. */
  takeBack(list: List): void;
  /**
   * Call this as the store is asked for its counts, and the result with its answer. The store answers for
   * the moment of asking, so what happens in between is kept on top.
   */
  beginRecount(): (stored: ReadonlyMap<string, number>) => void;
}

/** One sender's queue. */
interface Account {
  pending: number;
  inflow: number;
}

/** @param onChange Hears of commits, of the first uncommitted log, and of the logs that have `left` a queue. */
export function createLedger(monitor: Monitor, onChange: (left?: List) => void): Ledger {
  const accounts = new Map<string, Account>();
  // Each record is in one of these two lists. An index by id would cost each log more than all the searches do.
  let uncommitted: TrackedLog[] = [];
  let others: TrackedLog[] = [];
  let uncommittedChars = 0;
  let sequence = 0;

  function accountOf(name: string): Account {
    let account = accounts.get(name);
    if (!account) {
      account = { pending: 0, inflow: 0 };
      accounts.set(name, account);
    }
    return account;
  }

  const trackedIn = (name: string): TrackedLog[] => inQueue(name, others.concat(uncommitted));

  /** Applies `change` to each record, and draws the consequences. Here a log leaves its queue, and only here. */
  function update(list: List, change: (tracked: Changeable) => void, error?: unknown): void {
    const concluded: TrackedLog[] = [];
    let noLongerUncommitted = 0;
    for (const tracked of list) {
      const wasUncommitted = isUncommitted(tracked);
      const wasWaiting = isWaiting(tracked);
      change(tracked);
      if (wasUncommitted && !isUncommitted(tracked)) {
        noLongerUncommitted++;
        uncommittedChars -= tracked.log.body.length;
        if (needsTracking(tracked)) others.push(tracked);
      }
      if (wasWaiting && !isWaiting(tracked)) {
        const account = accountOf(tracked.log.senderName);
        account.pending--;
        if (tracked.fate !== 'delivered' && tracked.fate !== 'rejected') account.inflow--;
        concluded.push(tracked);
      }
    }
    others = others.filter(needsTracking);
    // As a rule it is the oldest that have gone, which spares a pass over all.
    if (uncommitted.slice(0, noLongerUncommitted).some(isUncommitted))
      uncommitted = uncommitted.filter(isUncommitted);
    else uncommitted.splice(0, noLongerUncommitted);

    if (noLongerUncommitted || concluded.length) onChange(concluded);
    // Last, since a hook may log.
    for (const [fate, group] of groupBy(concluded, (tracked) => tracked.fate as Fate))
      monitor.conclude(fate, logsOf(group), error);
  }

  return {
    uncommitted: () => uncommitted,
    uncommittedChars: () => uncommittedChars,
    pendingDeletes: () => others.filter(awaitsDelete),
    declare: accountOf,
    names: () => [...accounts.keys()],
    pending: (name) => Math.max(0, accountOf(name).pending),
    inflow: (name) => accountOf(name).inflow,

    lookUp(name, logs) {
      let newest = -Infinity;
      for (const { time } of logs) if (time > newest) newest = time;
      const byId = new Map<string, TrackedLog>();
      // Behind a backlog all records are newer, and no id needs hashing.
      for (const tracked of trackedIn(name))
        if (tracked.log.time <= newest) byId.set(tracked.log.id, tracked);
      return logs.map((log) => (byId.size && byId.get(log.id)) || new TrackedLog(log));
    },

    append(log) {
      const account = accountOf(log.senderName);
      const tracked = new TrackedLog(log, ++sequence);
      account.pending++;
      account.inflow++;
      uncommittedChars += log.body.length;
      if (uncommitted.push(tracked) === 1) onChange();
      monitor.accept(log);
    },

    beginWrite(list) {
      for (const tracked of list as Changeable[]) tracked.storage = 'writing';
    },

    endWrite: (list, hasLanded) =>
      update(list, (tracked) => {
        // Otherwise a limit of the store has removed it within the same write.
        if (tracked.storage === 'writing') tracked.storage = hasLanded ? 'stored' : 'unstored';
      }),

    beginLease(list) {
      for (const tracked of list as Changeable[]) {
        if (!needsTracking(tracked)) others.push(tracked);
        tracked.isLeased = true;
      }
    },

    endLease(list, fateOf, error) {
      const giveBack = (tracked: Changeable): void => {
        tracked.isLeased = false;
        tracked.fate = fateOf(tracked.log) ?? tracked.fate;
      };
      update(list, giveBack, error);
    },

    drop: (list, reason) =>
      update(list, (tracked) => {
        tracked.fate ??= reason;
      }),

    markDeleted: (list, reason) =>
      update(list, (tracked) => {
        tracked.storage = 'unstored';
        tracked.fate ??= reason;
      }),

    takeBack(list) {
      const stored = list.filter(({ storage }) => storage === 'stored');
      for (const tracked of stored as Changeable[]) tracked.storage = 'unstored';
      const waiting = stored.filter(isUncommitted);
      for (const { log } of waiting) uncommittedChars += log.body.length;
      uncommitted = waiting.concat(uncommitted);
      others = others.filter((tracked) => needsTracking(tracked) && !isUncommitted(tracked));
    },

    beginRecount() {
      /** What the store should answer if no other instance has changed it. */
      const expected = new Map<string, number>();
      for (const [name, { pending }] of accounts) {
        let count = pending;
        for (const tracked of trackedIn(name)) {
          if (isWaiting(tracked)) count--;
          if (tracked.storage === 'stored') count++;
        }
        expected.set(name, count);
      }
      return (stored) => {
        for (const name of new Set([...expected.keys(), ...stored.keys()]))
          accountOf(name).pending += (stored.get(name) ?? 0) - (expected.get(name) ?? 0);
        onChange();
      };
    },
  };
}
