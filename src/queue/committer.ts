import type { SmashedLog } from '../contracts/log.js';
import { coalesce, startAwakeTimer, startTimer, wallNow } from '../host/index.js';
import { lastOf } from '../support/built-ins.js';
import { MAX_RETRY_DELAY_MS, MAX_STORED_BYTES, MAX_STORED_LOGS } from '../support/limits.js';
import { isPromise, noop } from '../support/promises.js';
import type { Parts } from './parts.js';
import { logsOf, type TrackedLog } from './tracked-log.js';

/** The commit timer's delay, which leaves 50 ms of the promised 250 for the commit. Retries begin with it too. */
const COMMIT_DELAY_MS = 200;
/** Small enough that writing a group is never a long task. */
const GROUP_SIZE = 2000;
/** A loop that never yields is made to commit after this many characters. */
const MAX_WAITING_CHARS = 4_000_000;
/** A write that has not settled by then is made again, at the risk of storing its logs twice. */
const ABANDON_MS = 60_000;

/** Decides when logs are written to the store, and writes them in groups, one write at a time. */
export interface Committer {
  /** Starts the commit timer, or commits at once if this log should not wait. */
  afterAppend(log: SmashedLog): void;
  /** Commits, and resolves once that has succeeded or failed, to which. It honours the pause after a failure. */
  commit(): Promise<boolean>;
  /** Starts a commit, and resolves only when no log appended so far is uncommitted. */
  whenCommitted(): Promise<void>;
  /** Whether anyone waits for `whenCommitted`. */
  isAwaited(): boolean;
  /** Logs have been committed, or have left. */
  followUncommitted(): void;
  /** Starts a commit even within that pause. */
  retry(): void;
  /** Hands the store everything now, even beside a write under way, because there may be no later. */
  writeAllNow(): void;
  isWriting(): boolean;
  /** How many writes have succeeded in this run. */
  landedWrites(): number;
  close(): void;
}

export interface CommitterOwner {
  /** If not, that counts as a failed write. */
  mayWrite(): boolean;
  /** If so, writing just waits for `retry`. */
  isOnHold(): boolean;
  onLanded(written: readonly TrackedLog[]): void;
  /** Senders are served from memory from now on. */
  onFailure(): void;
}

export function createCommitter(
  parts: Parts,
  { mayWrite, isOnHold, onLanded, onFailure }: CommitterOwner,
): Committer {
  const { store, ledger, health, monitor, lifecycle, planCheckup } = parts;
  /** Logs up to this sequence number are to be written without further delay. */
  let dueUpTo = 0;
  let waitingSince = 0;
  let waitingChars = 0;
  let writesUnderWay = 0;
  let landedWrites = 0;
  /** Resolves when the latest write has ended or missed its deadline. */
  let progress: Promise<void> | undefined;
  /** Set while a commit is planned. One in a microtask cannot be cancelled, and need not be. */
  let cancelCommit: (() => void) | undefined;
  let cancelRetry: (() => void) | undefined;
  let isClosed = false;
  const waiting: [upTo: number, resolve: () => void][] = [];

  const newestSequence = (): number => lastOf(ledger.uncommitted())?.sequence ?? 0;

  const isUncommittedUpTo = (sequence: number): boolean =>
    (ledger.uncommitted()[0]?.sequence ?? Infinity) <= sequence;

  const commitSoon = coalesce(startCommit);

  function planCommit(): void {
    waitingSince = wallNow();
    const isWorthWaiting = store.writesGroups() && store.isDurable() && lifecycle.canRelyOnTimers();
    cancelCommit = isWorthWaiting ? startTimer(startCommit, COMMIT_DELAY_MS) : noop;
    if (!isWorthWaiting) commitSoon();
  }

  function startCommit(): void {
    cancelCommit?.();
    cancelCommit = undefined;
    waitingChars = 0;
    dueUpTo = newestSequence();
    writeDue();
    trimMemory();
  }

  function writeDue(): void {
    while (!writesUnderWay && !cancelRetry && !isClosed && !isOnHold() && isUncommittedUpTo(dueUpTo)) {
      if (mayWrite()) write(ledger.uncommitted().slice(0, store.writesGroups() ? GROUP_SIZE : 1));
      else pause();
    }
    // The logs have left from memory, so no retry will show that the store works again.
    if (health.failures('write') && !ledger.uncommitted().length) planCheckup();
  }

  /** Stays synchronous if the store is, so that it works in a loop that never yields and at exit. */
  function write(group: readonly TrackedLog[]): void {
    writesUnderWay++;
    ledger.beginWrite(group);
    try {
      const result = store.write(logsOf(group));
      if (isPromise(result)) follow(group, result);
      else endWrite(group, true);
    } catch (error) {
      fail(error);
      endWrite(group, false);
    }
  }

  /** A write that misses its deadline counts as failed, but is followed further: it may yet land. */
  function follow(group: readonly TrackedLog[], result: PromiseLike<unknown>): void {
    let hasEnded = false;
    const end = (hasLanded: boolean): void => {
      if (hasEnded) return;
      hasEnded = true;
      cancelAbandon();
      endWrite(group, hasLanded);
      writeDue();
    };
    const cancelAbandon = startAwakeTimer(() => end(false), ABANDON_MS);
    const ended = result.then(
      () => end(true),
      (error) => {
        if (!hasEnded) fail(error);
        end(false);
      },
    );
    const watched: Promise<void> = store
      .watch(ended)
      .catch(fail)
      .then(() => {
        if (progress === watched) progress = undefined;
      });
    progress = watched;
  }

  function endWrite(group: readonly TrackedLog[], hasLanded: boolean): void {
    if (hasLanded) landedWrites++;
    // While an earlier write hangs, nothing more can be written, however well this one went.
    if (hasLanded && writesUnderWay === 1) {
      health.succeeded('write');
      endPause();
    }
    ledger.endWrite(group, hasLanded);
    if (hasLanded) onLanded(group);
    writesUnderWay--;
  }

  function fail(error: unknown): void {
    pause();
    monitor.error('store', error);
  }

  function pause(): void {
    endPause();
    const delayMs = Math.min(COMMIT_DELAY_MS * 2 ** health.failures('write'), MAX_RETRY_DELAY_MS);
    cancelRetry = startTimer(retry, delayMs);
    health.failed('write');
    onFailure();
  }

  function endPause(): void {
    cancelRetry?.();
    cancelRetry = undefined;
  }

  function retry(): void {
    endPause();
    startCommit();
  }

  function followUncommitted(): void {
    while (waiting[0] && !isUncommittedUpTo(waiting[0][0])) waiting.shift()?.[1]();
  }

  /** Memory holds no more than the store would. */
  function trimMemory(): void {
    const { maxLogs = MAX_STORED_LOGS, maxBytes = MAX_STORED_BYTES } = store.limits();
    const uncommitted = ledger.uncommitted();
    let chars = ledger.uncommittedChars();
    let excess = 0;
    for (const { log } of uncommitted) {
      if (uncommitted.length - excess <= maxLogs && chars <= maxBytes) break;
      chars -= log.body.length;
      excess++;
    }
    if (excess) ledger.drop(uncommitted.slice(0, excess), 'overflow');
  }

  return {
    afterAppend({ body, level }) {
      waitingChars += body.length;
      if (!cancelCommit) planCommit();
      const isSevere = level === 'error' || level === 'fatal';
      // No timer fires during a loop that never yields.
      const isOverdue = wallNow() - waitingSince > COMMIT_DELAY_MS || waitingChars > MAX_WAITING_CHARS;
      if (isSevere || isOverdue) startCommit();
    },

    async commit() {
      const newest = newestSequence();
      startCommit();
      while (progress && isUncommittedUpTo(newest)) await progress;
      return !isUncommittedUpTo(newest);
    },

    whenCommitted: () =>
      new Promise((resolve) => {
        waiting.push([newestSequence(), resolve]);
        startCommit();
        followUncommitted();
      }),

    isAwaited: () => waiting.length > 0,

    followUncommitted,
    retry,

    writeAllNow() {
      if (isClosed || !mayWrite()) return;
      const rest = ledger.uncommitted().filter(({ storage }) => storage === 'unstored');
      if (!store.writesGroups()) for (const tracked of rest) write([tracked]);
      else if (rest.length) write(rest);
    },

    isWriting: () => writesUnderWay > 0,

    landedWrites: () => landedWrites,

    close() {
      isClosed = true;
      cancelCommit?.();
      endPause();
    },
  };
}
