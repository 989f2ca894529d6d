import type { SmashedLog } from '../../src/contracts/log.js';
import { type Sender, type SendingOutcome, SendingResult } from '../../src/contracts/sender.js';
import { check } from '../../src/support/checks.js';
import { Tally } from '../tally.js';
import { type Ask, type CombinatorOptions, combine } from './combinator.js';

const { SUCCESS, FAILED, RETRY } = SendingResult;

/** Bounds the verdicts on logs that a limit has removed while another copy was still due. */
const MAX_REMEMBERED = 20_000;

/** One of the deliveries that each log needs. It remembers its verdicts while others retry, in whatever batches. */
class Copy {
  tally: Tally = new Tally([]);
  /** Whether its sender failed when it was last asked. */
  isBehind = false;
  readonly #verdicts = new Map<string, SendingResult>();

  constructor(readonly sender: Sender) {}

  /** Takes on a batch. Without `ask`, it only recalls what it has delivered of it. */
  async deliver(logs: readonly SmashedLog[], ask: Ask | undefined): Promise<void> {
    const tally = new Tally(logs);
    tally.record(logs, { result: RETRY, verdicts: this.#verdicts });
    this.tally = tally;
    const { open } = tally;
    if (!open.length || !ask) return;
    tally.record(open, await ask(this.sender, open));
    this.isBehind = tally.open.length > 0;
  }

  /** Keeps its verdicts on those logs of the latest batch that `merged` leaves open. */
  remember(merged: Tally): void {
    for (const log of merged.logs) {
      const verdict = this.tally.verdictOn(log);
      if (verdict && !merged.verdictOn(log)) this.#verdicts.set(log.id, verdict);
      else this.#verdicts.delete(log.id);
    }
    for (const id of this.#verdicts.keys()) {
      if (this.#verdicts.size <= MAX_REMEMBERED) break;
      this.#verdicts.delete(id);
    }
  }
}

/** A log stays until every copy has a verdict. If any was refused, it is reported as rejected. */
function merge(logs: readonly SmashedLog[], copies: readonly Copy[]): SendingOutcome {
  const merged = new Tally(logs);
  for (const log of logs) {
    const verdicts = copies.map(({ tally }) => tally.verdictOn(log));
    if (!verdicts.includes(undefined))
      merged.record([log], { result: verdicts.includes(FAILED) ? FAILED : SUCCESS });
  }
  merged.error = copies.find(({ tally }) => tally.error)?.tally.error;
  merged.retryAfterMs = Math.max(...copies.map(({ tally }) => tally.retryAfterMs ?? 0)) || undefined;
  for (const copy of copies) copy.remember(merged);
  return merged.outcome;
}

/**
 * Gives each batch to every sender. While one retries, those that have it do not get it again, and get
 * nothing newer than that batch either. For senders that must not hold each other up, use a route each.
 */
export function split(senders: readonly Sender[], options: CombinatorOptions = {}): Sender {
  let copies: Copy[] | undefined;
  return combine('split', senders, options, async (logs, ask) => {
    copies ??= senders.map((sender) => new Copy(sender));
    // A lone log may be a probe from far down the queue, which must not reach the others ahead of its turn.
    const first = copies.filter((copy) => logs.length === 1 && copy.isBehind);
    const others = copies.filter((copy) => !first.includes(copy));
    if (first.length) await Promise.all(first.map((copy) => copy.deliver(logs, ask)));
    const askOthers = first.some((copy) => copy.tally.open.length) ? undefined : ask;
    await Promise.all(others.map((copy) => copy.deliver(logs, askOthers)));
    return merge(logs, copies);
  });
}

/** Delivers each batch `times` times to one sender. */
export function repeating(sender: Sender, times: number, options: CombinatorOptions = {}): Sender {
  check(Number.isInteger(times) && times >= 1, "repeating()'s count", 'a whole number ≥ 1');
  const copies = Array.from({ length: times }, () => new Copy(sender));
  return combine(undefined, [sender], options, async (logs, ask) => {
    let hasFailed = false;
    for (const copy of copies) {
      // After one failure the sender is not asked again in this send.
      await copy.deliver(logs, hasFailed ? undefined : ask);
      hasFailed ||= copy.tally.open.length > 0;
    }
    return merge(logs, copies);
  });
}
