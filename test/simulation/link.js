// The lasting faults between a sender and its receiver: a limit on size, a limit on speed, and poison logs.
import fc from 'fast-check';

const BYTES_PER_LOG = 100;
const ROUND_TRIP_MS = 30;

export const links = fc.record({
  /** A larger request is reset. Each single log fits. */
  maxBytes: fc.constantFrom(Infinity, 100_000, 41_000),
  /** At the slowest, one large log needs more than the timeout. */
  bytesPerMs: fc.constantFrom(Infinity, 6, 1),
  onPoison: fc.constantFrom(500, 503, 'hang'),
});

export const isPoison = ({ body }) => body.startsWith('{"isPoison"');

/** Resolves once a request has reached the receiver and is fit to be taken. */
export async function cross({ link, clock }, logs, aborted) {
  const bytes = logs.reduce((total, { body }) => total + body.length + BYTES_PER_LOG, 0);
  const timedOut = aborted.then(() => Promise.reject(new Error('No answer')));
  await Promise.race([
    timedOut,
    clock.sleep(ROUND_TRIP_MS + Math.min(bytes, link.maxBytes) / link.bytesPerMs),
  ]);
  if (bytes > link.maxBytes) throw new Error('Connection reset');
  if (!logs.some(isPoison)) return;
  if (link.onPoison === 'hang') await timedOut;
  throw Object.assign(new Error('The receiver failed'), { status: link.onPoison });
}
