import type { SmashedLog } from '../src/contracts/log.js';
import { type SendingOutcome, SendingResult } from '../src/contracts/sender.js';

const { SUCCESS, FAILED, RETRY } = SendingResult;

/** Gathers the verdicts on a batch that is delivered in steps. A log without one is kept. */
export class Tally {
  readonly verdicts: Map<string, SendingResult> = new Map();
  error: unknown;
  retryAfterMs: number | undefined;

  constructor(readonly logs: readonly SmashedLog[]) {}

  /** The logs that have no verdict yet. */
  get open(): SmashedLog[] {
    return this.logs.filter(({ id }) => !this.verdicts.has(id));
  }

  get outcome(): SendingOutcome {
    const { logs, verdicts, error, retryAfterMs } = this;
    const results = new Set(logs.map(({ id }) => verdicts.get(id) ?? RETRY));
    const result = results.has(RETRY) ? RETRY : results.has(SUCCESS) || !logs.length ? SUCCESS : FAILED;
    return { result, ...(results.size > 1 && { verdicts }), error, retryAfterMs };
  }

  /** Takes in what became of some of the logs. */
  record(logs: readonly SmashedLog[], { result, verdicts, error, retryAfterMs }: SendingOutcome): void {
    for (const { id } of logs) {
      const verdict = verdicts?.get(id) ?? result;
      if (verdict === SUCCESS || verdict === FAILED) this.verdicts.set(id, verdict);
    }
    this.error = error ?? this.error;
    this.retryAfterMs = retryAfterMs;
  }
}
