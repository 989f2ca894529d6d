import type { Committer } from './committer.js';
import type { Parts } from './parts.js';
import { logsOf } from './tracked-log.js';

/** Another process may hold the database for a moment just as this one exits. */
const EXIT_WRITE_RETRIES = 7;

/** Saves the uncommitted logs of a page or process that is about to end. */
export interface Leaving {
  save(): void;
  /** Copies them to where they outlast the page, in place of the last copy. Returns whether they are safe there. */
  spill(): boolean;
  /** Guards against an unload while there are such logs, and takes the spill back once there are none. */
  followUncommitted(): void;
}

export function createLeaving({ store, ledger, lifecycle, owner }: Parts, committer: Committer): Leaving {
  let hasSpilled = false;

  function spill(): boolean {
    const logs = logsOf(ledger.uncommitted());
    if (!hasSpilled && !logs.length) return true;
    hasSpilled = logs.length > 0;
    return store.spill(logs, owner);
  }

  return {
    spill,

    save() {
      const isSafe = spill();
      // Spilled logs must not overtake a write under way: if that one failed, they would pass for stored.
      if (isSafe && committer.isWriting()) return;
      committer.writeAllNow();
      const retries = lifecycle.isExiting() ? EXIT_WRITE_RETRIES : 0;
      for (let retry = 0; retry < retries && !committer.isWriting(); retry++) committer.writeAllNow();
    },

    followUncommitted() {
      const hasUncommitted = ledger.uncommitted().length > 0;
      lifecycle.guardUnload(hasUncommitted && store.canSpill());
      if (!hasUncommitted) spill();
    },
  };
}
