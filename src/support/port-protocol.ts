import type { DropReason, ErrorSource } from '../contracts/internist.js';
import type { Level, SmashedLog } from '../contracts/log.js';
import type { Fields } from './values.js';

// What a client and `serve` say to each other. A cached worker may meet a page of another release, so fields may be
// added, and any other change needs a new version. See docs/storage-formats.md.

export const PROTOCOL = 1;
/** The version of a batch, which is also what a client spills. */
export const BATCH_FORMAT = 1;
export const FIELDS_PER_LOG = 4;

/** Logs that follow each other in one run. */
export interface Batch {
  readonly v: number;
  readonly run: string;
  /** How many logs the run had made before. With `run` it gives each log its id. */
  readonly first: number;
  /** The wall clock at its first log. */
  readonly at: number;
  readonly smasher: string;
  /** Each log's tag, time, level and body in turn. One flat list is cloned several times as fast as one per log. */
  readonly logs: (string | number | Level | null | undefined)[];
  /** Whether its last log is not to wait for the scheduler. */
  urgent?: boolean;
}

export type Method = 'persist' | 'flush' | 'stats' | 'purge' | 'stop';

/** What a client asks for: to commit a batch or a spill, or to call a method. It repeats it until it is done. */
export interface Task {
  /** Rises from 1 within a run. */
  readonly seq: number;
  readonly batch?: Batch;
  /** As an earlier visit left it in localStorage. */
  readonly spill?: string;
  readonly method?: Method;
  readonly timeoutMs?: number;
  /** Of a `stop`: the run goes on with another target, which may lead here again. */
  readonly replaced?: boolean;
  /** Its logs may be in the store already. */
  repeat?: boolean;
  /** Its logs have been counted as accepted. */
  taken?: boolean;
  /** Its logs are only to be counted as purged. */
  purged?: boolean;
}

export interface Request {
  readonly loco: number;
  readonly run: string;
  /** Absent while the client only asks whether anyone is there. */
  readonly tasks?: readonly Task[];
  /** Whether `tasks` begins with the oldest that is not done, which a server that is new to the run needs. */
  readonly whole?: boolean;
  readonly suspended?: boolean;
  /** After `unload` the page may yet stay. Each request says `leave` from when it has left until it returns. */
  readonly event?: 'hide' | 'unload' | 'leave' | 'online';
  /** The wall clock when it was posted. */
  readonly at?: number;
  /** An exiting process sleeps on this until its logs are committed. */
  readonly alarm?: Int32Array;
}

export type FateReport = [
  fate: 'delivered' | DropReason,
  count: number,
  logs?: readonly SmashedLog[],
  error?: Fields,
];
export type ErrorReport = [stage: ErrorSource['stage'], error: Fields];

/** Counts and lists tell what has happened since the last report, so they add up over restarts of a worker. */
export interface Report {
  readonly loco: number;
  /** Absent if it is for any client that listens. */
  readonly run?: string;
  /** Why the server cannot serve this client. */
  readonly failure?: string;
  /** The server needs a `whole` request. */
  readonly resend?: boolean;
  /** The logs of the tasks up to this one are in the server's counts. */
  readonly taken: number;
  /** Tasks that need no repeating. A negative number is that of one whose logs were not taken, so its spill must stay. */
  readonly done: readonly number[];
  readonly accepted: number;
  readonly fates: readonly FateReport[];
  readonly errors: readonly ErrorReport[];
  /** Another client has purged the store. */
  readonly purged?: boolean;
  readonly pending: number;
  readonly durable: boolean;
}

/** An id of the usual form. Its last two digits tell apart the copies that routes and filters make of one log. */
export const toLogId = (run: string, index: number, copy: string = '00'): string =>
  `${run}-${index.toString(36).padStart(7, '0')}${copy}`;
