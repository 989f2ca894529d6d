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

/** Creates the tables if they are missing. Throws, having changed nothing, on a file that it cannot read. */
export function prepareSchema(driver: Driver): void {
  const exists = (): boolean => driver.all(`SELECT 1 FROM sqlite_master WHERE name = 'loco_meta'`).length > 0;
  if (exists()) readInventory(driver);
  driver.all('PRAGMA journal_mode = WAL');
  // Checked again under the lock, since several processes may start at once.
  if (!exists()) driver.transaction(() => exists() || driver.database.exec(SCHEMA));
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
