import type { SmashedLog } from '../src/contracts/log.js';
import { type SendingOutcome, SendingResult } from '../src/contracts/sender.js';

const { SUCCESS, FAILED, RETRY } = SendingResult;

/** Gathers the verdicts on a batch that is delivered in steps. A log without one is kept. */
export class Tally {
  error: unknown;
  retryAfterMs: number | undefined;
  readonly #verdicts = new Map<string, SendingResult>();
  /** Runs of delivered logs. As a rule they add up to the batch, which spares a verdict for each log. */
  readonly #deliveredRuns: (readonly SmashedLog[])[] = [];
  #inRuns = 0;

  constructor(readonly logs: readonly SmashedLog[]) {}

  /** The logs that have no verdict yet. */
  get open(): SmashedLog[] {
    return this.logs.filter((log) => !this.verdictOn(log));
  }

  get outcome(): SendingOutcome {
    const { logs, error, retryAfterMs } = this;
    if (this.#isAllDelivered) return { result: SUCCESS, error, retryAfterMs };
    const verdicts = this.#byId();
    const results = new Set(logs.map(({ id }) => verdicts.get(id) ?? RETRY));
    const result = results.has(RETRY) ? RETRY : results.has(SUCCESS) ? SUCCESS : FAILED;
    return { result, ...(results.size > 1 && { verdicts }), error, retryAfterMs };
  }

  verdictOn({ id }: SmashedLog): SendingResult | undefined {
    return this.#isAllDelivered ? SUCCESS : this.#byId().get(id);
  }

  /** Takes in what became of some of the open logs. */
  record(logs: readonly SmashedLog[], { result, verdicts, error, retryAfterMs }: SendingOutcome): void {
    this.error = error ?? this.error;
    this.retryAfterMs = retryAfterMs;
    if (result === SUCCESS && !verdicts) {
      this.#deliveredRuns.push(logs);
      this.#inRuns += logs.length;
      return;
    }
    for (const { id } of logs) {
      const verdict = verdicts?.get(id) ?? result;
      if (verdict === SUCCESS || verdict === FAILED) this.#byId().set(id, verdict);
    }
  }

  get #isAllDelivered(): boolean {
    return this.#inRuns === this.logs.length;
  }

  #byId(): Map<string, SendingResult> {
    if (!this.#deliveredRuns.length) return this.#verdicts;
    for (const run of this.#deliveredRuns.splice(0))
      for (const { id } of run) this.#verdicts.set(id, SUCCESS);
    return this.#verdicts;
  }
}
