/** An open database of node:sqlite, better-sqlite3, bun:sqlite, or sqlite-wasm's `oo1` API. */
export interface SqliteDatabase {
  exec(sql: string): unknown;
  prepare(sql: string): unknown;
  close(): unknown;
}

type Value = string | number | Uint8Array | null;

interface NativeStatement {
  run(...values: Value[]): unknown;
  all(...values: Value[]): unknown[];
  /** Of better-sqlite3 and bun:sqlite. */
  safeIntegers?(on: boolean): unknown;
  /** Of node:sqlite. */
  setReadBigInts?(on: boolean): unknown;
  setReturnArrays?(on: boolean): unknown;
}

interface WasmStatement {
  bind(values: Value[]): unknown;
  step(): boolean;
  get(target: object): unknown;
  reset(): unknown;
  finalize(): unknown;
}

/** Has rows read as objects with plain numbers, whatever the app has chosen for its own statements. */
function withPlainRows(statement: NativeStatement): NativeStatement {
  statement.safeIntegers?.(false);
  statement.setReadBigInts?.(false);
  statement.setReturnArrays?.(false);
  return statement;
}

/** Gives the drivers one face, and prepares each statement once. */
export class Driver {
  readonly #statements = new Map<string, unknown>();
  readonly #isWasm: boolean;

  constructor(readonly database: SqliteDatabase) {
    this.#isWasm = 'selectObjects' in database;
  }

  /** Runs a statement that returns no rows. */
  run(sql: string, ...values: Value[]): void {
    if (this.#isWasm) this.all(sql, ...values);
    else this.#prepare<NativeStatement>(sql).run(...values);
  }

  all<Row>(sql: string, ...values: Value[]): Row[] {
    if (!this.#isWasm) return this.#prepare<NativeStatement>(sql).all(...values) as Row[];
    const statement = this.#prepare<WasmStatement>(sql);
    const rows: Row[] = [];
    try {
      if (values.length) statement.bind(values);
      while (statement.step()) rows.push(statement.get({}) as Row);
    } finally {
      statement.reset();
    }
    return rows;
  }

  /** Takes the write lock first, so that `work` never has to start over. */
  transaction<T>(work: () => T): T {
    this.run('BEGIN IMMEDIATE');
    try {
      const result = work();
      this.run('COMMIT');
      return result;
    } catch (error) {
      try {
        this.run('ROLLBACK');
      } catch {
        // SQLite has rolled back by itself, as it does when the disk is full.
      }
      throw error;
    }
  }

  /** Frees the statements. The database stays open. */
  release(): void {
    if (this.#isWasm)
      for (const statement of this.#statements.values()) (statement as WasmStatement).finalize();
    this.#statements.clear();
  }

  #prepare<Statement>(sql: string): Statement {
    const statement =
      this.#statements.get(sql) ?? withPlainRows(this.database.prepare(sql) as NativeStatement);
    this.#statements.set(sql, statement);
    return statement as Statement;
  }
}
