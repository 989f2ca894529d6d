import { createHash } from 'node:crypto';
import type { NewLog, Table } from '../table.js';

/** Files that begin alike for longer than this are one file. */
const MAX_SHARED_LOGS = 10_000;

/** A file's name without what rotation adds after its extension. */
const familyOf = (name: string | null): string =>
  (name ?? '').replace(/(\.[a-z]\w*)(?:[._-]\d[\d._T-]*)?(?:\.gz)?$/i, '$1').replace(/\.gz$/, '');

const renamed = (log: NewLog, salt: string): NewLog => ({
  ...log,
  id: `${log.id}-${createHash('sha256').update(salt).digest('hex').slice(0, 8)}`,
});

/** An earlier release has stored each body as JavaScript writes it. */
const contentOf = ({ time, body }: NewLog): string => `${time} ${JSON.stringify(JSON.parse(body))}`;

/** Keeps a log whose id is taken, where it is another log all the same. */
export class Collisions {
  /** The beginning that this file has in common with another, for as long as nothing else has come. */
  #shared: NewLog[] | undefined = [];
  /** Those that the table may not have yet. */
  readonly #uncommitted = new Map<string, NewLog>();

  constructor(
    readonly table: Table,
    readonly fileName: string,
  ) {}

  /**
   * For a log whose id comes from its file's text. Two replicas may begin with the same lines, and a copy has the same
   * to its end. So it returns the shared logs, under new ids, only once the files have proved to differ.
   */
  sharedBefore(log: NewLog): NewLog[] {
    const shared = this.#shared;
    if (!shared) return [];
    const stored = this.table.find(log.id);
    const isOthers = stored && familyOf(stored.client) !== familyOf(log.client);
    if (isOthers && shared.push(log) < MAX_SHARED_LOGS) return [];
    this.#shared = undefined;
    return stored ? [] : shared.map((each) => renamed(each, this.fileName));
  }

  /** For a log that has brought its id, which another program need not keep unique. */
  distinct(log: NewLog): NewLog {
    const other = this.#uncommitted.get(log.id) ?? this.table.find(log.id);
    if (!other) this.#uncommitted.set(log.id, log);
    const isSame = !other || other.body === log.body || contentOf(other) === contentOf(log);
    return isSame ? log : renamed(log, contentOf(log));
  }

  noteCommit(): void {
    this.#uncommitted.clear();
  }
}
