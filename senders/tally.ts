import type { SmashedLog } from '../src/contracts/log.js';
import { type SendingOutcome, SendingResult } from '../src/contracts/sender.js';

const { SUCCESS, FAILED, RETRY } = SendingResult;

/** Gathers the verdicts on a batch that is delivered in steps. A log without one is kept. */
export class Tally {
  error: unknown;
  retryAfterMs: number | undefined;
  readonly #verdicts = new Map<string, SendingResult>();
  /** The verdict on the whole batch. That is the rule, and it spares one for each log. */
  #onAll: SendingResult | undefined;

  constructor(readonly logs: readonly SmashedLog[]) {}

  /** The logs that have no verdict yet. */
  get open(): SmashedLog[] {
    return this.logs.filter((log) => !this.verdictOn(log));
  }

  get outcome(): SendingOutcome {
    const { logs, error, retryAfterMs } = this;
    if (this.#onAll) return { result: this.#onAll, error, retryAfterMs };
    const verdicts = this.#verdicts;
    const results = new Set(logs.map(({ id }) => verdicts.get(id) ?? RETRY));
    const result = results.has(RETRY) ? RETRY : results.has(SUCCESS) || !logs.length ? SUCCESS : FAILED;
    return { result, ...(results.size > 1 && { verdicts }), error, retryAfterMs };
  }

  verdictOn({ id }: SmashedLog): SendingResult | undefined {
    return this.#onAll ?? this.#verdicts.get(id);
  }

  /** Takes in what became of some of the open logs. */
  record(logs: readonly SmashedLog[], { result, verdicts, error, retryAfterMs }: SendingOutcome): void {
    this.error = error ?? this.error;
    this.retryAfterMs = retryAfterMs;
    if (result === SUCCESS && !verdicts && logs.length === this.logs.length) {
      this.#onAll = result;
      return;
    }
    for (const { id } of logs) {
      const verdict = verdicts?.get(id) ?? result;
      if (verdict === SUCCESS || verdict === FAILED) this.#verdicts.set(id, verdict);
    }
  }
}
