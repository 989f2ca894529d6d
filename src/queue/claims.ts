import { startTimer, wallNow } from '../host/index.js';
import { noop } from '../support/promises.js';
import type { Parts } from './parts.js';

/** How long a queue stays claimed after its owner has died or stalled. */
const CLAIM_MS = 5000;
const RENEW_MS = CLAIM_MS / 3;
/** A backlog drains in many batches a second, and a claim this young serves them all. */
const FRESH_MS = 1000;

/** Lets one instance at a time send from a queue of a shared store. */
export interface Claims {
  /** Resolves to false if another instance holds the queue. Rejects if the store fails. */
  acquire(name: string): Promise<boolean>;
  /** Renews a claim until the returned function is called. */
  keepRenewing(name: string): () => void;
  release(name: string): Promise<void>;
}

export function createClaims({ store, owner }: Parts): Claims {
  const latest = new Map<string, { readonly since: number; readonly granted: Promise<boolean> }>();

  function acquire(name: string): Promise<boolean> {
    const claim = latest.get(name);
    // By the wall clock, as other instances judge it.
    const now = wallNow();
    if (claim && Math.abs(now - claim.since) < FRESH_MS) return claim.granted;
    const granted = store.claim(name, owner, CLAIM_MS);
    const forget = (): boolean => latest.delete(name);
    latest.set(name, { since: now, granted });
    granted.then((isOurs) => isOurs || forget(), forget);
    return granted;
  }

  return {
    acquire,

    keepRenewing(name) {
      const renew = (): void => {
        cancel = startTimer(renew, RENEW_MS);
        acquire(name).catch(noop);
      };
      let cancel = startTimer(renew, RENEW_MS);
      return () => cancel();
    },

    release(name) {
      latest.delete(name);
      return store.claim(name, owner, 0).then(noop, noop);
    },
  };
}
