/** Failed reads in a row after which logs in memory stop waiting for the older ones in the store. */
const MAX_READ_FAILURES = 3;

type Operation = 'read' | 'write' | 'delete';

/** How the latest calls to the store have gone, and what follows from that. */
export class StoreHealth {
  readonly #failures: Record<Operation, number> = { read: 0, write: 0, delete: 0 };
  readonly #onRecovery: () => void;

  /** @param onRecovery Hears that `isFitForWrites` has become true. */
  constructor(onRecovery: () => void) {
    this.#onRecovery = onRecovery;
  }

  get isHealthy(): boolean {
    return !Object.values(this.#failures).some(Boolean);
  }

  get isUnreadable(): boolean {
    return this.#failures.read >= MAX_READ_FAILURES;
  }

  /** Logs are better off in memory than in a store that would not give them back, or never let go of them. */
  get isFitForWrites(): boolean {
    return !this.isUnreadable && !this.#failures.delete;
  }

  /** In a row. */
  failures(operation: Operation): number {
    return this.#failures[operation];
  }

  failed(operation: Operation): void {
    this.#failures[operation]++;
  }

  succeeded(operation: Operation): void {
    const wasFit = this.isFitForWrites;
    this.#failures[operation] = 0;
    if (!wasFit && this.isFitForWrites) this.#onRecovery();
  }
}
