import { steadyNow } from '../../../src/host/index.js';
import { Refusal } from '../refusal.js';

/** Stands for all that a request holds besides its body, and so bounds the number of requests. */
const BYTES_PER_REQUEST = 16 * 1024;
/** An upload may take as long as it likes while there is room. After this long it gives way to others. */
const SLOW_UPLOAD_MS = 10_000;

/** One request's part of the memory. */
export interface Share {
  /** Counts more bytes, before they are allocated. Refuses the request if there is no room. */
  grow(bytes: number): void;
  /** Frees what the request holds if it must give way. It is refused when it next grows. */
  onEvict(free: () => void): void;
  /** Keeps it from giving way for so long. */
  keepFor(ms: number): void;
  close(): void;
}

interface Account {
  bytes: number;
  safeUntil: number;
  free?: () => void;
}

const busy = (): Refusal => new Refusal(429, 'The collector is busy');

/**
 * Bounds what all requests hold together. Shares expire, so that uploads which never end cannot keep everyone else
 * out, and since a Cloudflare Worker drops a cancelled request without running the rest of its code.
 */
export function createBudget(maxBytes: number): { open(): Share } {
  const accounts = new Set<Account>();
  let usedBytes = 0;

  function close(account: Account): void {
    if (accounts.delete(account)) usedBytes -= account.bytes;
  }

  function makeRoomFor(needy: Account): void {
    const now = steadyNow();
    for (const account of accounts) {
      if (usedBytes <= maxBytes) return;
      if (account === needy || account.safeUntil > now) continue;
      close(account);
      account.free?.();
    }
  }

  function grow(account: Account, bytes: number): void {
    if (!accounts.has(account)) throw busy();
    account.bytes += bytes;
    usedBytes += bytes;
    makeRoomFor(account);
    // A request that is alone has only the limit on its own size, or it could never be served.
    if (usedBytes <= maxBytes || accounts.size === 1) return;
    close(account);
    throw busy();
  }

  return {
    open() {
      const account: Account = { bytes: 0, safeUntil: steadyNow() + SLOW_UPLOAD_MS };
      accounts.add(account);
      grow(account, BYTES_PER_REQUEST);
      return {
        grow: (bytes) => grow(account, bytes),
        close: () => close(account),
        onEvict(free) {
          account.free = free;
        },
        keepFor(ms) {
          account.safeUntil = steadyNow() + ms;
          account.free = undefined;
        },
      };
    },
  };
}
