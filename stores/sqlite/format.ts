import { lastOf } from '../../src/support/built-ins.js';
import { emptyInventory, type Inventory } from '../inventory.js';
import type { PackedLogs } from '../rows.js';
import type { Driver } from './driver.js';

/** See docs/storage-formats.md. It is kept in a table, since `user_version` may be the app's. */
const FORMAT = 1;

const SCHEMA = `
  CREATE TABLE loco_meta (format INTEGER NOT NULL, inventory TEXT);
  INSERT INTO loco_meta (format) VALUES (${FORMAT});
  CREATE TABLE loco_logs (
    key INTEGER PRIMARY KEY, sender TEXT NOT NULL, count INTEGER NOT NULL, entries TEXT NOT NULL,
    bodies BLOB NOT NULL
  );
  CREATE INDEX loco_logs_by_sender ON loco_logs (sender);`;

export interface Row extends PackedLogs {
  readonly key: number;
}

const hasSchema = (driver: Driver): boolean =>
  driver.all(`SELECT 1 FROM sqlite_master WHERE name = 'loco_meta' AND type = 'table'`).length > 0;

/** Creates the tables if they are missing. Throws, having changed nothing, on a file that it cannot read. */
export function prepareSchema(driver: Driver): void {
  if (hasSchema(driver)) readInventory(driver);
  driver.all('PRAGMA journal_mode = WAL');
  // Checked again under the lock, since several processes may start at once.
  if (!hasSchema(driver)) driver.transaction(() => hasSchema(driver) || driver.database.exec(SCHEMA));
}

export function readInventory(driver: Driver): Inventory {
  const [meta] = driver.all<{ format: number; inventory: string | null }>('SELECT * FROM loco_meta');
  if (meta?.format !== FORMAT)
    throw new Error(`The database has format ${meta?.format}, and this release reads ${FORMAT}`);
  try {
    const saved = JSON.parse(meta.inventory ?? '');
    return { ...saved, ages: [...saved.ages], queues: new Map(saved.queues), claims: new Map(saved.claims) };
  } catch {
    return rebuildInventory(driver);
  }
}

export function writeInventory(driver: Driver, inventory: Inventory): void {
  const saved = { ...inventory, queues: [...inventory.queues], claims: [...inventory.claims] };
  driver.run('UPDATE loco_meta SET inventory = ?', JSON.stringify(saved));
}

function rebuildInventory(driver: Driver): Inventory {
  const inventory = emptyInventory();
  const queues = driver.all<{ sender: string; count: number; bytes: number; lastKey: number }>(
    'SELECT sender, sum(count) AS count, sum(length(bodies)) AS bytes, max(key) AS lastKey FROM loco_logs GROUP BY sender',
  );
  for (const { sender, count, bytes, lastKey } of queues) {
    inventory.queues.set(sender, [count, bytes]);
    inventory.lastKey = Math.max(inventory.lastKey, lastKey);
  }
  if (inventory.lastKey) inventory.ages.push([inventory.lastKey, 0]);
  return inventory;
}

/** All rows, a few at a time. Throws if the database is no queue of this format. */
export function* readAllRows(driver: Driver): Generator<Row[]> {
  if (!hasSchema(driver)) throw new Error('it is no queue of SqliteStore');
  readInventory(driver);
  for (let key: number | undefined = 0; key !== undefined; ) {
    const rows: Row[] = driver.all('SELECT * FROM loco_logs WHERE key > ? ORDER BY key LIMIT 16', key);
    yield rows;
    key = lastOf(rows)?.key;
  }
}
