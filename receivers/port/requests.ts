// Reads what a client has sent. It may be of another release, or have been damaged in localStorage.
import { LEVELS, type Level, type SmashedLog } from '../../src/contracts/log.js';
import type { ReceivedLog } from '../../src/intake.js';
import { check, isObject } from '../../src/support/checks.js';
import { MAX_TIME } from '../../src/support/limits.js';
import {
  BATCH_FORMAT,
  type Batch,
  FIELDS_PER_LOG,
  type Request,
  type Task,
  toLogId,
} from '../../src/support/port-protocol.js';
import { fromRow } from '../../stores/indexeddb/format.js';

const METHODS: readonly unknown[] = ['persist', 'flush', 'stats', 'purge', 'stop', undefined];
const COPY_DIGITS = 2;

const isCount = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) >= 0;

const isTask = (task: Task): boolean => isObject(task) && isCount(task.seq) && METHODS.includes(task.method);

/** Throws unless the request is whole. Returns a copy, since a client in this page goes on to change its own. */
export function readRequest(request: Request): Request {
  const { run, tasks } = request;
  check(typeof run === 'string' && run, "a message's run", 'a string');
  check(
    tasks === undefined || (Array.isArray(tasks) && tasks.every(isTask)),
    "a message's tasks",
    'a list of tasks',
  );
  return { ...request, tasks: tasks?.map((task) => ({ ...task })) };
}

/** The logs of one task. Those of a whole pipeline's spill have been routed already. */
export type Content =
  | { readonly batch: Omit<Batch, 'logs'>; readonly logs: readonly ReceivedLog[] }
  | { readonly batch?: undefined; readonly logs: readonly SmashedLog[] };

function readBatch(batch: Batch): Content {
  check(batch?.v === BATCH_FORMAT, `a batch's format, ${batch?.v},`, `${BATCH_FORMAT}`);
  const { run, first, smasher, logs: fields, urgent } = batch;
  const hasHead = typeof run === 'string' && typeof smasher === 'string' && isCount(first);
  check(hasHead && Array.isArray(fields) && fields.length % FIELDS_PER_LOG === 0, 'a batch', 'whole');
  const count = fields.length / FIELDS_PER_LOG;
  const logs = Array.from({ length: count }, (_, index): ReceivedLog => {
    const [tag, time, level, body] = fields.slice(index * FIELDS_PER_LOG, (index + 1) * FIELDS_PER_LOG);
    check(tag && typeof tag === 'string' && typeof body === 'string', "a log's tag and body", 'strings');
    check(typeof time === 'number' && Math.abs(time) <= MAX_TIME, "a log's time", 'milliseconds');
    check(!level || LEVELS.includes(level as Level), "a log's level", 'a level');
    return {
      tag,
      time,
      level: (level || undefined) as Level | undefined,
      body,
      smasherName: smasher,
      urgent: urgent && index === count - 1,
      idOfCopy: (copy) => toLogId(run, first + index, copy.toString(36).padStart(COPY_DIGITS, '0')),
    };
  });
  return { batch, logs };
}

/** The time of the purge that a spill says is due, if it is such a one. */
export function readPurgeTime({ spill }: Task): number | undefined {
  const [, time] = /^\{"v":1,"purgedAt":(\d+)\}$/.exec(`${spill}`) ?? [];
  return time === undefined ? undefined : Number(time);
}

/** Throws if they cannot be read. */
export function readLogs({ batch, spill }: Task): Content {
  if (spill === undefined) return readBatch(batch as Batch);
  const parsed: unknown = JSON.parse(spill);
  return Array.isArray(parsed) ? { logs: parsed.flatMap(fromRow) } : readBatch(parsed as Batch);
}
