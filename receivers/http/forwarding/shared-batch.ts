import type { SmashedLog } from '../../../src/contracts/log.js';
import { type SendingOutcome, SendingResult } from '../../../src/contracts/sender.js';
import { asksForPause } from '../../../src/delivery/index.js';
import { type HopOptions, sendNew } from './next-hop.js';

const { SUCCESS, RETRY } = SendingResult;

/** One request's logs in a batch. */
export interface Part {
  readonly logs: readonly SmashedLog[];
  /** Whether its request has stopped waiting. */
  isCancelled(): boolean;
  /** Is called once, unless it has been cancelled. FAILED is only said of logs that have failed without any others. */
  settle(outcome: SendingOutcome): void;
}

/** What one call to the sender has left undelivered. */
export interface Failure {
  readonly parts: readonly Part[];
  readonly outcome: SendingOutcome;
  /** Whether other requests were in that call. If so, the fault may be theirs. */
  readonly wasShared: boolean;
  /** Whether it took so long that to repeat it would be costly. */
  readonly hasStalled: boolean;
}

const halvesOf = <T>(list: readonly T[]): T[][] =>
  list.length > 1 ? [list.slice(0, list.length / 2), list.slice(list.length / 2)] : [[...list]];

/**
 * Sends the logs of several requests as one batch. If that fails they are parted again, so that no device pays for
 * another's log. Resolves to the failures that stand.
 */
export async function sendShared(hop: HopOptions, all: readonly Part[]): Promise<Failure[]> {
  const standing: Failure[] = [];

  async function send(given: readonly Part[]): Promise<Failure | undefined> {
    const parts = given.filter((part) => !part.isCancelled());
    const logs = ([] as SmashedLog[]).concat(...parts.map((part) => part.logs));
    const { outcome, isDelivered, hasStalled } = await sendNew(hop, logs);
    const failed: Part[] = [];
    for (const part of parts) {
      const left = part.logs.filter((log) => !isDelivered(log));
      if (left.length) failed.push({ ...part, logs: left });
      else part.settle({ result: SUCCESS });
    }
    return failed.length ? { parts: failed, outcome, hasStalled, wasShared: parts.length > 1 } : undefined;
  }

  function accept(failure: Failure): void {
    const { parts, outcome, wasShared } = failure;
    standing.push(failure);
    for (const part of parts) part.settle(wasShared ? { ...outcome, result: RETRY } : outcome);
  }

  async function narrowDown(failure: Failure): Promise<void> {
    if (!failure.wasShared || failure.hasStalled || asksForPause(failure.outcome)) return accept(failure);
    const failures: Failure[] = [];
    for (const half of halvesOf(failure.parts)) {
      const again = await send(half);
      if (again) failures.push(again);
    }
    // Then it is far more likely an outage, which more calls would not help.
    const haveBothFailed = failures.filter(({ outcome }) => outcome.result === RETRY).length === 2;
    for (const each of failures) await (haveBothFailed ? accept(each) : narrowDown(each));
  }

  const failure = await send(all);
  if (failure) await narrowDown(failure);
  return standing;
}
