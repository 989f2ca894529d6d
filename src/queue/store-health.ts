/** Failed reads in a row after which logs in memory stop waiting for the older ones in the store. */
const MAX_READ_FAILURES = 3;

type Operation = 'read' | 'write' | 'delete';

/** How the latest calls to the store have gone, and what follows from that. */
export interface StoreHealth {
  failed(operation: Operation): void;
  succeeded(operation: Operation): void;
  /** In a row. */
  failures(operation: Operation): number;
  isHealthy(): boolean;
  isUnreadable(): boolean;
  /** Logs are better off in memory than in a store that would not give them back, or never let go of them. */
  isFitForWrites(): boolean;
}

/** @param onRecovery Hears that the store is fit for writes again. */
export function createStoreHealth(onRecovery: () => void): StoreHealth {
  const failures: Record<Operation, number> = { read: 0, write: 0, delete: 0 };
  const isUnreadable = (): boolean => failures.read >= MAX_READ_FAILURES;
  const isFitForWrites = (): boolean => !isUnreadable() && !failures.delete;

  return {
    isUnreadable,
    isFitForWrites,
    isHealthy: () => !Object.values(failures).some(Boolean),
    failures: (operation) => failures[operation],

    failed(operation) {
      failures[operation]++;
    },

    succeeded(operation) {
      const wasFit = isFitForWrites();
      failures[operation] = 0;
      if (!wasFit && isFitForWrites()) onRecovery();
    },
  };
}
