import type { DropReason } from '../contracts/internist.js';
import type { SmashedLog } from '../contracts/log.js';
import type { Fate, Monitor } from '../monitor.js';
import { groupBy } from '../support/batches.js';
import {
  awaitsDelete,
  isUncommitted,
  isWaiting,
  logsOf,
  needsTracking,
  type TrackedLog,
} from './tracked-log.js';

type Changeable = { -readonly [Field in keyof TrackedLog]: TrackedLog[Field] };

/** One sender's queue. Two queues may hold the same id, if another device made it. */
interface Account {
  readonly byId: Map<string, TrackedLog>;
  pending: number;
}

/**
 * The one record of where each log is. The rest of the room acts on the store and enters here what has
 * happened. The counts, the uncommitted logs and the pending deletes all follow from that, in `#change`.
 */
export class Ledger {
  readonly #monitor: Monitor;
  readonly #onChange: () => void;
  readonly #accounts = new Map<string, Account>();
  #uncommitted: TrackedLog[] = [];
  #uncommittedChars = 0;
  #pendingDeletes: TrackedLog[] = [];
  #sequence = 0;

  /** @param onChange Hears that logs have left a queue or were committed, and of the first uncommitted one. */
  constructor(monitor: Monitor, onChange: () => void) {
    this.#monitor = monitor;
    this.#onChange = onChange;
  }

  /** Oldest first, including those being written. */
  get uncommitted(): readonly TrackedLog[] {
    return this.#uncommitted;
  }

  get uncommittedChars(): number {
    return this.#uncommittedChars;
  }

  get pendingDeletes(): readonly TrackedLog[] {
    return this.#pendingDeletes;
  }

  names(): string[] {
    return [...this.#accounts.keys()];
  }

  pending(name: string): number {
    return Math.max(0, this.#accountOf(name).pending);
  }

  open(name: string): void {
    this.#accountOf(name);
  }

  /** This run's own logs are in the order in which they were appended. */
  trackedIn(name: string): TrackedLog[] {
    return [...this.#accountOf(name).byId.values()];
  }

  append(log: SmashedLog, isRecent: boolean): void {
    const tracked = track(log, ++this.#sequence, isRecent);
    const account = this.#accountOf(log.senderName);
    account.byId.set(log.id, tracked);
    account.pending++;
    this.#uncommittedChars += log.body.length;
    if (this.#uncommitted.push(tracked) === 1) this.#onChange();
    this.#monitor.accept(log);
  }

  /** The records of logs that the store has returned or reported. */
  lookUp(logs: readonly SmashedLog[]): TrackedLog[] {
    return logs.map((log) => this.#accountOf(log.senderName).byId.get(log.id) ?? track(log, 0, false));
  }

  beginWrite(list: readonly TrackedLog[]): void {
    for (const tracked of list as Changeable[]) tracked.storage = 'writing';
  }

  endWrite(list: readonly TrackedLog[], hasLanded: boolean): void {
    this.#change(list, (tracked) => {
      // Otherwise a limit of the store has removed it within the same write.
      if (tracked.storage === 'writing') tracked.storage = hasLanded ? 'stored' : 'unstored';
    });
  }

  beginLease(list: readonly TrackedLog[]): void {
    this.#change(list, (tracked) => {
      tracked.isLeased = true;
    });
  }

  endLease(list: readonly TrackedLog[], fateOf: (log: SmashedLog) => Fate | undefined, error: unknown): void {
    const settle = (tracked: Changeable): void => {
      tracked.isLeased = false;
      tracked.fate = fateOf(tracked.log) ?? tracked.fate;
    };
    this.#change(list, settle, error);
  }

  /** Gives up on logs, which the store may still hold. */
  drop(list: readonly TrackedLog[], reason: DropReason): void {
    this.#change(list, (tracked) => {
      tracked.fate ??= reason;
    });
  }

  /** The store no longer holds these logs. Those that had no fate yet are dropped for `reason`. */
  markDeleted(list: readonly TrackedLog[], reason?: DropReason): void {
    this.#change(list, (tracked) => {
      tracked.storage = 'unstored';
      tracked.fate ??= reason;
    });
  }

  forgetRecent(list: readonly TrackedLog[]): void {
    this.#change(list, (tracked) => {
      tracked.isRecent = false;
    });
  }

  /**
   * Call this as the store is asked for its counts, and the result with its answer. The store answers for
   * the moment of asking, so what happens in between is kept on top.
   */
  beginRecount(): (stored: ReadonlyMap<string, number>) => void {
    const expected = new Map<string, number>();
    for (const [name, { byId, pending }] of this.#accounts) {
      let count = pending;
      for (const tracked of byId.values())
        count += Number(tracked.storage === 'stored') - Number(isWaiting(tracked));
      expected.set(name, count);
    }
    return (stored) => {
      for (const name of new Set([...expected.keys(), ...stored.keys()]))
        this.#accountOf(name).pending += (stored.get(name) ?? 0) - (expected.get(name) ?? 0);
      this.#onChange();
    };
  }

  /** Applies `change` to each record, and draws the consequences. A log is counted here and nowhere else. */
  #change(list: readonly TrackedLog[], change: (tracked: Changeable) => void, error?: unknown): void {
    const concluded: TrackedLog[] = [];
    let leftMemory = 0;
    for (const tracked of list) {
      const { id, senderName, body } = tracked.log;
      const account = this.#accountOf(senderName);
      const wasTracked = needsTracking(tracked);
      const wasUncommitted = isUncommitted(tracked);
      const wasWaiting = isWaiting(tracked);
      change(tracked);
      if (wasUncommitted && !isUncommitted(tracked)) {
        leftMemory++;
        this.#uncommittedChars -= body.length;
      }
      if (wasWaiting && !isWaiting(tracked)) {
        account.pending--;
        concluded.push(tracked);
      }
      const isTracked = needsTracking(tracked);
      if (isTracked && !wasTracked) account.byId.set(id, tracked);
      else if (!isTracked && account.byId.get(id) === tracked) account.byId.delete(id);
    }
    this.#pendingDeletes = this.#pendingDeletes.concat(concluded).filter(awaitsDelete);
    // As a rule it is the oldest that have left, which spares a pass over all.
    if (this.#uncommitted.slice(0, leftMemory).some(isUncommitted))
      this.#uncommitted = this.#uncommitted.filter(isUncommitted);
    else this.#uncommitted.splice(0, leftMemory);

    if (leftMemory || concluded.length) this.#onChange();
    // Last, since a hook may log.
    for (const [fate, group] of groupBy(concluded, ({ fate }) => fate as Fate))
      this.#monitor.conclude(fate, logsOf(group), error);
  }

  #accountOf(name: string): Account {
    let account = this.#accounts.get(name);
    if (!account) {
      account = { byId: new Map(), pending: 0 };
      this.#accounts.set(name, account);
    }
    return account;
  }
}

const track = (log: SmashedLog, sequence: number, isRecent: boolean): TrackedLog => ({
  log,
  sequence,
  storage: sequence ? 'unstored' : 'stored',
  isLeased: false,
  isRecent,
  fate: undefined,
});
