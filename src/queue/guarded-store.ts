import type { SmashedLog } from '../contracts/log.js';
import type { Store, StoreLimits, StoreObserver } from '../contracts/store.js';
import { steadyNow, withinAwake } from '../host/index.js';
import type { Monitor } from '../monitor.js';
import { addTo } from '../support/batches.js';
import { MAX_STORED_LOGS } from '../support/limits.js';
import { type Awaitable, isPromise, noop } from '../support/promises.js';
import { share } from './shared-store.js';

/** A store call that takes longer counts as failed, so that logs can ship from memory. */
const DEADLINE_MS = 3000;
/** After a missed deadline, calls fail at once for this long instead of each waiting in turn. */
const HUNG_MS = 10_000;

/**
 * The only code that calls the Store. Each call has a deadline, each failure is reported before it is
 * thrown, and the optional methods have stand-ins.
 */
export interface GuardedStore {
  writesGroups(): boolean;
  canSpill(): boolean;
  isDurable(): boolean;
  limits(): StoreLimits;

  open(): void;
  /** Goes on with another store. A former one that is not durable has its logs of `names` taken out for `onTaken`. */
  replace(
    next: Store,
    names: readonly string[],
    onTaken: (name: string, logs: SmashedLog[]) => void,
  ): Promise<unknown>;
  /** Is neither watched nor reported: a write stays synchronous if it can, and may land after its deadline. */
  write(logs: readonly SmashedLog[]): Awaitable<void>;
  /** Puts the deadline on a call that is under way. */
  watch<T>(work: PromiseLike<T>): Promise<T>;
  /** The `size` oldest logs of a queue, but for those that are `skipped` before or after the call. */
  load(name: string, size: number, skipped?: () => string[]): Promise<SmashedLog[]>;
  /** @param onAnswer Gets the ids that were gone already. It is called even after the deadline. */
  delete(logs: readonly SmashedLog[], onAnswer: (missing: ReadonlySet<string>) => void): Promise<void>;
  /** The length of each queue. A store without `count` is asked for the logs of each of `names`. */
  count(names: readonly string[]): Promise<Map<string, number>>;
  claim(name: string, owner: string, ms: number): Promise<boolean>;
  /** Returns whether the logs are safe. It never throws. */
  spill(logs: readonly SmashedLog[], owner: string): boolean;
  /** Resolves to whether the store has taken the logs that were new to it. It never rejects. */
  rescue(logs: readonly SmashedLog[]): Promise<boolean>;
  /** These two also tell the other instances on this store object. */
  afterWrite(): void;
  afterPurge(): Promise<void>;
  /** Runs `next` at a moment when no call is under way. */
  whenIdle<T>(next: () => Awaitable<T>): Promise<T>;
  close(): Promise<void>;
}

const andThen = <T>(value: Awaitable<T>, next: (value: T) => unknown): unknown =>
  isPromise(value) ? value.then(next) : next(value);

const hung = (): Error => new Error(`The store did not answer within ${DEADLINE_MS} ms`);

export function guardStore(first: Store, observer: StoreObserver, monitor: Monitor): GuardedStore {
  let store = first;
  let shared = share(store);
  const callsUnderWay = new Set<Promise<unknown>>();
  let hungUntil = 0;

  async function call<T>(operation: () => Awaitable<T>): Promise<T> {
    try {
      if (steadyNow() < hungUntil) throw hung();
      const result = operation();
      return isPromise(result) ? await watch(result) : result;
    } catch (error) {
      monitor.error('store', error);
      throw error;
    }
  }

  function watch<T>(work: PromiseLike<T>): Promise<T> {
    const answered = Promise.resolve(work).finally(() => {
      hungUntil = 0;
    });
    const watched = withinAwake(DEADLINE_MS, answered, (): never => {
      hungUntil = steadyNow() + HUNG_MS;
      throw hung();
    });
    const done: Promise<unknown> = watched.catch(noop).then(() => callsUnderWay.delete(done));
    callsUnderWay.add(done);
    return watched;
  }

  const load = async (name: string, size: number): Promise<SmashedLog[]> => [
    ...(await store.load(size, name)),
  ];

  async function countByLoading(names: readonly string[]): Promise<Map<string, number>> {
    const answers = await Promise.all(names.map((name) => load(name, MAX_STORED_LOGS)));
    // A store that ignores the name gives the same logs in each answer.
    const distinct = new Map(answers.flat().map(({ id, senderName }) => [senderName + id, senderName]));
    const counts = new Map<string, number>();
    for (const name of distinct.values()) addTo(counts, name, 1);
    return counts;
  }

  function open(): void {
    const forAll = shared.join(observer);
    if (forAll) call(() => store.open?.(forAll)).catch(noop);
  }

  async function close(): Promise<void> {
    hungUntil = 0;
    if (shared.leave(observer)) await call(() => store.close?.()).catch(noop);
  }

  return {
    watch,
    open,
    close,
    writesGroups: () => !!store.storeAll,
    canSpill: () => !!store.spill,
    isDurable: () => store.durable !== false,
    limits: () => store.limits ?? {},

    replace(next, names, onTaken) {
      const former = store;
      const takeOut = (name: string, loaded: SmashedLog[]): unknown => {
        const logs = loaded.filter((log) => log.senderName === name);
        onTaken(name, logs);
        return former.delete(logs);
      };
      const size = former.limits?.maxLogs ?? MAX_STORED_LOGS;
      // At once if the store allows, since the process may exit in this very task.
      const moves = (former.durable === false ? names : []).map((name) =>
        call(() => andThen(former.load(size, name), (loaded) => takeOut(name, loaded))).catch(noop),
      );
      close();
      store = next;
      shared = share(store);
      open();
      return Promise.all(moves);
    },

    write: (logs) => (store.storeAll ? store.storeAll(logs) : store.store(logs[0] as SmashedLog)),

    async load(name, size, skipped = () => []) {
      const before = skipped();
      // A store may ignore the name, so this asks for more until it has enough or has seen everything.
      for (let asked = size + before.length; ; asked *= 2) {
        const loaded = await call(() => load(name, asked));
        const skippedIds = new Set(before.concat(skipped()));
        const logs = loaded.filter(
          (log) => log.senderName === name && !(skippedIds.size && skippedIds.has(log.id)),
        );
        if (logs.length >= size || loaded.length < asked) return logs.slice(0, size);
      }
    },

    delete: (logs, onAnswer) => call(async () => onAnswer(new Set((await store.delete(logs))?.missing))),

    count: (names) => call(async () => (store.count ? new Map(await store.count()) : countByLoading(names))),

    claim: async (name, owner, ms) =>
      store.claim ? call(() => store.claim?.(name, owner, ms) ?? true) : shared.claim(name, owner, ms),

    spill: (logs, owner) => !!monitor.guard('store', () => store.spill?.(logs, owner)),

    rescue: async (logs) =>
      !!store.rescue &&
      call(() => store.rescue?.(logs)).then(
        () => true,
        () => false,
      ),

    afterWrite: () => shared.announce('onChange', observer),

    async afterPurge() {
      await call(() => store.afterPurge?.()).catch(noop);
      shared.announce('onPurge', observer);
    },

    async whenIdle(next) {
      while (callsUnderWay.size) await Promise.all(callsUnderWay);
      return next();
    },
  };
}
