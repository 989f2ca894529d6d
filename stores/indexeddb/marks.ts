import type { SmashedLog } from '../../src/contracts/log.js';
import { runOf } from '../../src/host/index.js';

/** Spills are taken back within a visit or two, so few runs need remembering. */
const MAX_REMEMBERED_RUNS = 50;
/** What follows the run in an id of ours. */
const COUNT_DIGITS = 9;

/** The newest id of each recent run up to which something has happened. Only our own ids sort by age. */
export type Marks = Map<string, string>;

/** Whether a log is newer than its run's mark. One with a foreign id counts as newer: a repeat beats a loss. */
export const isPast = (marks: Marks, { id }: SmashedLog): boolean => id > (marks.get(runOf(id) ?? '') ?? '');

export function mark(marks: Marks, log: SmashedLog | undefined): void {
  const run = log && runOf(log.id);
  if (!run || !isPast(marks, log)) return;
  marks.delete(run);
  marks.set(run, log.id);
  if (marks.size > MAX_REMEMBERED_RUNS) marks.delete(marks.keys().next().value as string);
}

/** A worker that serves several pages mixes their logs. Marking is slow, so only the last of each stretch is marked. */
export function markEachRun(marks: Marks, logs: readonly SmashedLog[]): void {
  logs.forEach((log, index) => {
    if (!logs[index + 1]?.id.startsWith(log.id.slice(0, -COUNT_DIGITS))) mark(marks, log);
  });
}
