import type { LogEntry } from '../contracts/filter.js';
import type { DropReason } from '../contracts/internist.js';
import type { SmashedLog } from '../contracts/log.js';
import { readStored, wallNow, writeStored } from '../host/index.js';
import type { Monitor } from '../monitor.js';
import { BATCH_FORMAT, type Batch, FIELDS_PER_LOG, type Task, toLogId } from '../support/port-protocol.js';

/** What a log is taken to cost besides its body. */
export const CHARS_PER_LOG = 100;
/** If spills are never taken back, they stop at this many characters: localStorage is the app's. */
const MAX_SPILLED_CHARS = 1_000_000;

/** A task, and what only this side knows of it. */
export interface Parcel {
  readonly task: Task;
  /** How many logs of this run it was given. */
  count: number;
  chars: number;
  /** Under which it is in localStorage, if it is. */
  key?: string;
  readonly onDone?: () => void;
}

/** Everything that the other side has not yet confirmed, oldest first. It is the page's only copy of a log. */
export interface Outbox {
  parcels(): readonly Parcel[];
  /** How many logs it has dropped as `unsaved` that the other side still counts as pending. */
  unsavedThere(): number;
  /** Adds a log to the newest batch, or begins one. Returns that batch. */
  addLog(entry: LogEntry, smasher: string, body: string): Parcel;
  /** Ends the newest batch, so that it can be handed over. */
  seal(): void;
  addTask(task: Omit<Task, 'seq'>, onDone?: () => void): Parcel;
  /** Forgets a parcel and its spill. With a reason, its logs are dropped for that. */
  remove(parcel: Parcel, reason?: DropReason): void;
  /** Lets go of the oldest logs beyond `maxChars`. Those that were handed over may still arrive. */
  trim(maxChars: number): void;
  /** The other side has lost what it was handed, so those logs will not arrive. */
  dropTrimmed(): void;
  /** Adds what earlier visits have spilled under this name, and spills under it from now on. */
  takeSpills(name: string | false): void;
  /** The key that says a purge is due. It sorts before the spills, which are then of later logs. */
  purgeKey(): string | undefined;
  /** Removes every spill, and has the next visit repeat the purge unless this `call` of it gets done. */
  purgeSpills(call: Parcel): void;
  /** Drops the logs. The other side counts those that it has been handed, if it can. */
  purge(isReachable: boolean): void;
  /** Copies the batches to localStorage, as far as they fit. */
  spill(): void;
}

function toSmashedLogs({ run, first, smasher, logs }: Batch): SmashedLog[] {
  return Array.from({ length: logs.length / FIELDS_PER_LOG }, (_, index) => {
    const [tag, time, level, body] = logs.slice(index * FIELDS_PER_LOG, (index + 1) * FIELDS_PER_LOG);
    return {
      id: toLogId(run, first + index),
      tag,
      time,
      level,
      senderName: '',
      smasherName: smasher,
      body,
    } as SmashedLog;
  });
}

export function createOutbox(run: string, monitor: Monitor): Outbox {
  let parcels: Parcel[] = [];
  let open: Parcel | undefined;
  let seq = 0;
  let logCount = 0;
  let unsavedThere = 0;
  let prefixes: string[] = [];

  const sumChars = (list: readonly Parcel[]): number => list.reduce((sum, { chars }) => sum + chars, 0);

  function seal(): void {
    open = undefined;
  }

  function addTask(task: Omit<Task, 'seq'>, onDone?: () => void): Parcel {
    const parcel = { task: { ...task, seq: ++seq }, count: 0, chars: 0, onDone };
    seal();
    parcels.push(parcel);
    return parcel;
  }

  function remove(parcel: Parcel, given?: DropReason): void {
    const { task, key, count } = parcel;
    const reason = given && task.purged ? 'purged' : given;
    parcels = parcels.filter((other) => other !== parcel);
    if (parcel === open) seal();
    if (key) writeStored(key);
    if (reason && count) {
      const logs = toSmashedLogs(task.batch as Batch);
      if (!task.taken) monitor.refuse(reason, undefined, count, logs);
      // The other side has counted them as accepted, and will count them as purged if it lives.
      else if (reason !== 'purged') monitor.conclude(reason, logs, undefined, count);
      if (task.taken && reason === 'unsaved') unsavedThere += count;
    }
    parcel.onDone?.();
  }

  return {
    parcels: () => parcels,
    unsavedThere: () => unsavedThere,
    seal,
    addTask,
    remove,

    addLog({ tag, time, level, urgent }, smasher, body) {
      open ??= addTask({
        batch: { v: BATCH_FORMAT, run, first: logCount, at: wallNow(), smasher, logs: [] },
      });
      const batch = open.task.batch as Batch;
      batch.logs.push(tag, time, level, body);
      batch.urgent = urgent;
      logCount++;
      open.count++;
      open.chars += body.length + CHARS_PER_LOG;
      return open;
    },

    trim(maxChars) {
      for (const parcel of parcels) {
        const { batch, repeat } = parcel.task;
        if (!batch || parcel.key || sumChars(parcels) <= maxChars) continue;
        if (repeat) batch.logs.length = parcel.chars = 0;
        else remove(parcel, 'overflow');
      }
    },

    dropTrimmed() {
      for (const parcel of parcels) if (parcel.task.batch && !parcel.chars) remove(parcel, 'overflow');
    },

    takeSpills(name) {
      // The second is the spill of a whole pipeline in the page, which a worker cannot reach.
      prefixes = name ? [`loco-shipper:outbox:"${name}":`, `loco-shipper:spill:"${name}":`] : [];
      for (const [key, spill] of readStored(prefixes)) {
        if (!parcels.some((parcel) => parcel.key === key))
          Object.assign(addTask({ spill }), { key, chars: spill.length });
      }
    },

    purgeKey: () => prefixes[0],

    purge(isReachable) {
      for (const parcel of parcels) {
        if (parcel.key && parcel.task.batch) writeStored(parcel.key);
        parcel.task.purged = true;
        parcel.key = undefined;
        const isCountedThere = isReachable && parcel.task.repeat;
        if (parcel.task.batch && !isCountedThere) remove(parcel, 'purged');
      }
    },

    purgeSpills(call) {
      for (const [key] of readStored(prefixes)) writeStored(key);
      const [key] = prefixes;
      if (key && writeStored(key, `{"v":${BATCH_FORMAT},"purgedAt":${wallNow()}}`)) call.key = key;
    },

    spill() {
      seal();
      const [prefix] = prefixes;
      if (!prefix || sumChars(parcels.filter(({ task }) => task.spill)) > MAX_SPILLED_CHARS) return;
      for (const parcel of parcels) {
        const { batch, purged } = parcel.task;
        if (!batch || purged || parcel.key || !parcel.chars) continue;
        const key = prefix + toLogId(run, batch.first);
        // A later batch without an earlier one would have that pass for committed.
        if (!writeStored(key, JSON.stringify(batch))) return;
        parcel.key = key;
      }
    },
  };
}
