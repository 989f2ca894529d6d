import type { Lifecycle } from '../host/index.js';
import type { Monitor } from '../monitor.js';
import type { GuardedStore } from './guarded-store.js';
import type { Ledger } from './ledger.js';
import type { StoreHealth } from './store-health.js';

/** What the files of this room share. */
export interface Parts {
  readonly store: GuardedStore;
  readonly ledger: Ledger;
  readonly health: StoreHealth;
  readonly monitor: Monitor;
  readonly lifecycle: Lifecycle;
  /** Names this run in claims and spills. */
  readonly owner: string;
  /** Has the store looked at again soon, to catch up on what it refused. */
  planCheckup(): void;
}
