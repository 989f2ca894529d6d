import type { Level } from '../../src/contracts/log.js';

/** A log that has been checked and is ready to store. */
export interface NewLog {
  readonly id: string;
  readonly tag: string;
  readonly time: number;
  readonly level: Level | null;
  readonly client: string | null;
  readonly message: string;
  /** JSON. */
  readonly body: string;
}

export interface StoredLog extends NewLog {
  /** Rises by one with each log, in the order of arrival. */
  readonly key: number;
  readonly received: number;
  /** The bytes of all logs ever stored, up to and including this one. */
  readonly bytesSoFar: number;
}

export type LogOutline = Pick<StoredLog, 'key' | 'tag' | 'time' | 'level' | 'client'>;

/** Where the viewer keeps its logs. */
export interface Table {
  readonly durable: boolean;
  transaction<T>(work: () => T): T;
  /** Returns false, and stores nothing, if its id is there already. */
  insert(log: StoredLog): boolean;
  get(key: number): StoredLog | undefined;
  edge(which: 'first' | 'last'): StoredLog | undefined;
  after(key: number, limit: number): StoredLog[];
  /** Like `after`, and quicker. */
  outlinesAfter(key: number, limit: number): LogOutline[];
  deleteUpTo(key: number): void;
  /** Each client's details as JSON, by its name. */
  readClients(): Map<string, string>;
  writeClients(clients: ReadonlyMap<string, string>): void;
  close(): void;
}
