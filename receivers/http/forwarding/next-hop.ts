import type { SmashedLog } from '../../../src/contracts/log.js';
import { type Sender, type SendingOutcome, SendingResult } from '../../../src/contracts/sender.js';
import { attempt } from '../../../src/delivery/index.js';
import { steadyNow, withDeadline } from '../../../src/host/index.js';
import { uncaptured } from '../../../src/support/uncaptured.js';
import type { RecentIds } from './recent-ids.js';

const { SUCCESS, FAILED, RETRY } = SendingResult;

export interface HopOptions {
  readonly sender: Sender;
  /** An id enters it only when the sender has confirmed its log. */
  readonly delivered: RecentIds<true>;
  readonly timeoutMs: number;
  report(error: Error): void;
}

export interface Sent {
  /** The worst of the logs' verdicts. */
  readonly outcome: SendingOutcome;
  isDelivered(log: SmashedLog): boolean;
  /** Whether logs are left after a call that has as good as timed out. */
  readonly hasStalled: boolean;
}

/** A refusal comes sooner than this. */
const STALL_MS = 5000;

/** OtlpSender gives logs up for a wrong key or a crashed backend, as its protocol says. A device must not. */
const blamesRequest = (error: unknown): boolean =>
  !!(error as { isWholesale?: unknown } | undefined)?.isWholesale;

/** Hands the sender each of the logs that it has not confirmed before, once. */
export async function sendNew(
  { sender, delivered, timeoutMs, report }: HopOptions,
  logs: readonly SmashedLog[],
): Promise<Sent> {
  const open = new Set<string>();
  const fresh = logs.filter(({ id }) => !delivered.get(id) && !open.has(id) && open.add(id));
  const isDelivered = ({ id }: SmashedLog): boolean => !open.size || !open.has(id);
  if (!fresh.length) return { outcome: { result: SUCCESS }, isDelivered, hasStalled: false };

  const startedAt = steadyNow();
  const [{ signal }, release] = withDeadline(new AbortController().signal, timeoutMs);
  const { result, verdicts, retryAfterMs, error } = await attempt(signal, () =>
    uncaptured(() => sender.send([...fresh], { signal })),
  );
  release();

  let isAnyKept = false;
  for (const { id } of fresh) {
    const verdict = verdicts?.get(id) ?? result;
    if (verdict === SUCCESS) {
      delivered.set(id, true);
      open.delete(id);
    } else if (verdict !== FAILED || blamesRequest(error)) isAnyKept = true;
  }
  const worst = isAnyKept ? RETRY : open.size ? FAILED : SUCCESS;
  if (worst === SUCCESS && error)
    report(new Error('The sender has delivered, with an error', { cause: error }));
  const hasStalled = isAnyKept && (signal.aborted || steadyNow() - startedAt >= STALL_MS);
  return { outcome: { result: worst, retryAfterMs, error }, isDelivered, hasStalled };
}
