import type { SmashedLog } from '../contracts/log.js';
import { type SendingContext, type SendingOutcome, SendingResult } from '../contracts/sender.js';
import { steadyNow, withSendDeadline } from '../host/index.js';
import type { Fate, Monitor } from '../monitor.js';
import type { Destination } from '../routing/index.js';
import { charsOf } from '../support/batches.js';
import { SEND_TIMEOUT_MS } from '../support/limits.js';
import { attempt } from './attempt.js';

/** The verdicts that take a log out of its queue, and so out of the store. RETRY keeps it. */
const FATES: Partial<Record<SendingResult, Fate>> = { SUCCESS: 'delivered', FAILED: 'rejected' };

export interface Answer extends SendingOutcome {
  readonly logs: readonly SmashedLog[];
  /** The length of their bodies together. */
  readonly chars: number;
  readonly elapsedMs: number;
  fateOf(log: SmashedLog): Fate | undefined;
  /** How many logs have a fate. Unless all do, `result` is RETRY. */
  readonly consumed: number;
}

/** Hands a batch to its sender, under the send's timeout. Always resolves. */
export async function sendBatch(
  logs: readonly SmashedLog[],
  { sender, options }: Destination,
  context: SendingContext,
  monitor: Monitor,
): Promise<Answer> {
  // Hook and sender get arrays of their own, so that nothing they do to them changes what is deleted.
  monitor.tell('onSending', sender, [...logs], monitor.config());
  const [{ signal }, release] = withSendDeadline(context, options.sendingTimeoutMs ?? SEND_TIMEOUT_MS);
  const send = (): Promise<unknown> => monitor.callOut(() => sender.send([...logs], { ...context, signal }));
  const startedAt = steadyNow();
  const outcome = await attempt(signal, send);
  release();

  const fateOf = ({ id }: SmashedLog): Fate | undefined => FATES[outcome.verdicts?.get(id) ?? outcome.result];
  const consumed = logs.filter(fateOf).length;
  const result = consumed < logs.length ? SendingResult.RETRY : outcome.result;
  return {
    ...outcome,
    result,
    logs,
    chars: charsOf(logs),
    elapsedMs: steadyNow() - startedAt,
    fateOf,
    consumed,
  };
}
