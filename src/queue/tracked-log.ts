import type { SmashedLog } from '../contracts/log.js';
import type { Fate } from '../monitor.js';

/**
 * Where one log is now. Only the ledger changes it, and all else about a log is derived from it below.
 * It is a class because V8 would allocate a literal in the old generation, and double the cost of collecting logs.
 */
export class TrackedLog {
  readonly storage: 'unstored' | 'writing' | 'stored';
  readonly isLeased: boolean = false;
  /** How it has left its queue. While it is leased, the sender's verdict may still overrule this. */
  readonly fate: Fate | undefined = undefined;

  constructor(
    readonly log: SmashedLog,
    /** Its place among the logs appended in this run, from 1. It is 0 for a log that was read from the store. */
    readonly sequence: number = 0,
  ) {
    this.storage = sequence ? 'unstored' : 'stored';
  }
}

/** It counts as pending. */
export const isWaiting = ({ fate, isLeased }: TrackedLog): boolean => !fate || isLeased;

/** It would be lost with the page or process. */
export const isUncommitted = ({ fate, storage }: TrackedLog): boolean => !fate && storage !== 'stored';

/** It has been counted as delivered or dropped, but the store holds it or is about to. */
export const awaitsDelete = ({ fate, isLeased, storage }: TrackedLog): boolean =>
  !!fate && !isLeased && storage !== 'unstored';

/** Of any other log the store knows all there is to know, or it is gone. */
export function needsTracking({ fate, isLeased, storage }: TrackedLog): boolean {
  if (isLeased) return true;
  return fate ? storage !== 'unstored' : storage !== 'stored';
}

export const logsOf = (list: readonly TrackedLog[]): SmashedLog[] => list.map(({ log }) => log);

export const inQueue = (name: string, list: readonly TrackedLog[]): TrackedLog[] =>
  list.filter(({ log }) => log.senderName === name);
