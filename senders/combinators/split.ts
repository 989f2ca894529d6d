import type { SmashedLog } from '../../src/contracts/log.js';
import { type Sender, type SendingOutcome, SendingResult } from '../../src/contracts/sender.js';
import { check } from '../../src/support/checks.js';
import { Tally } from '../tally.js';
import { type Ask, type CombinatorOptions, combine } from './combinator.js';

const { SUCCESS, FAILED, RETRY } = SendingResult;

/** One of the deliveries that each log needs. It remembers its part of the batch while others retry. */
class Copy {
  tally: Tally = new Tally([]);

  constructor(readonly sender: Sender) {}

  async deliver(logs: readonly SmashedLog[], ask: Ask): Promise<void> {
    const tally = new Tally(logs);
    const verdicts = new Map(this.tally.logs.map((log) => [log.id, this.tally.verdictOn(log) ?? RETRY]));
    tally.record(logs, { result: RETRY, verdicts });
    this.tally = tally;
    const { open } = tally;
    if (open.length) tally.record(open, await ask(this.sender, open));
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
    await Promise.all(copies.map((copy) => copy.deliver(logs, ask)));
    return merge(logs, copies);
  });
}

/** Delivers each batch `times` times to one sender. */
export function repeating(sender: Sender, times: number, options: CombinatorOptions = {}): Sender {
  check(Number.isInteger(times) && times >= 1, "repeating()'s count", 'a whole number ≥ 1');
  const copies = Array.from({ length: times }, () => new Copy(sender));
  return combine(undefined, [sender], options, async (logs, ask) => {
    let failure: SendingOutcome | undefined;
    for (const copy of copies) {
      // After one failure the sender is not asked again in this send.
      await copy.deliver(logs, async (...request) => failure ?? ask(...request));
      if (copy.tally.open.length) failure = { result: RETRY };
    }
    return merge(logs, copies);
  });
}
