/** Keeps a batch's time on the main thread, and what a crash repeats, within reason. */
const MAX_BULK_SIZE = 10_000;
/** After each failure of gzip in a row, this many times as many requests go plain. */
const PLAIN_GROWTH = 4;

/** What a collector has said in its responses that it would take. */
export interface Invitations {
  gzip(): boolean;
  bulkSize(): number | undefined;
  read(response: Response): void;
  /** A proxy or a CORS rule may refuse the gzip that the collector invites, and look like any other failure. */
  afterRequest(wasGzipped: boolean, hasSucceeded: boolean): void;
}

export function createInvitations(): Invitations {
  let acceptsGzip = false;
  let bulkSize: number | undefined;
  let gzipFailures = 0;
  let plainRequestsLeft = 0;

  return {
    gzip: () => acceptsGzip && plainRequestsLeft <= 0,
    bulkSize: () => bulkSize,

    read({ headers, ok }) {
      // RFC 7694. A response without the header says nothing, and a weight of 0 means no.
      const codings = headers?.get('accept-encoding');
      if (typeof codings === 'string')
        acceptsGzip = /(^|,)\s*gzip\b(?!\s*;\s*q=0[.0]*\s*(,|$))/i.test(codings);
      const size = Math.floor(Number(headers?.get('loco-bulk-size')));
      if (size > 0) bulkSize = Math.min(size, MAX_BULK_SIZE);
      else if (ok) bulkSize = undefined;
    },

    afterRequest(wasGzipped, hasSucceeded) {
      if (wasGzipped && hasSucceeded) gzipFailures = 0;
      else if (wasGzipped) plainRequestsLeft = PLAIN_GROWTH ** gzipFailures++;
      else if (hasSucceeded) plainRequestsLeft--;
    },
  };
}
