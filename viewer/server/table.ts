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
  /** A JSON object with the fields that stood beside its `log`, if any did. */
  readonly extra: string | null;
}

export interface StoredLog extends NewLog {
  /** Rises by one with each log, in the order of arrival. */
  readonly key: number;
  readonly received: number;
  /** The bytes of all logs ever stored, up to and including this one. */
  readonly bytesSoFar: number;
}

/** A part of the search index. It only saves work: it can always be made again from the logs. */
export interface StoredBlock {
  readonly lastKey: number;
  /** JSON. */
  readonly outlines: string;
  readonly grams: Uint8Array;
}

/** Where the viewer keeps its logs. */
export interface Table {
  readonly durable: boolean;
  transaction<T>(work: () => T): T;
  /** Returns false, and stores nothing, if its id is there already. */
  insert(log: StoredLog): boolean;
  find(id: string): StoredLog | undefined;
  get(key: number): StoredLog | undefined;
  edge(which: 'first' | 'last'): StoredLog | undefined;
  /** Both ends count. */
  between(firstKey: number, lastKey: number): StoredLog[];
  /** Also deletes the blocks that then have no log. */
  deleteUpTo(key: number): void;
  readBlock(lastKey: number): StoredBlock | undefined;
  writeBlock(block: StoredBlock): void;
  /** Each client's details as JSON, by its name. */
  readClients(): Map<string, string>;
  writeClients(clients: ReadonlyMap<string, string>): void;
  close(): void;
}
