import type { SmashedLog } from '../../src/contracts/log.js';
import type { SendingContext, SendingOutcome } from '../../src/contracts/sender.js';
import { untilAborted, withSendDeadline } from '../../src/host/index.js';
import { noop } from '../../src/support/promises.js';
import { Tally } from '../tally.js';

/** Runs a sender's batches one after another, each under a deadline, even if several instances share it. */
export class Stepwise {
  #last: Promise<unknown> = Promise.resolve();

  constructor(readonly timeoutMs: number) {}

  /** What `work` has recorded counts, even if it then throws or runs out of time. */
  async run(
    logs: readonly SmashedLog[],
    context: SendingContext,
    work: (tally: Tally, signal: AbortSignal) => Promise<void>,
  ): Promise<SendingOutcome> {
    const tally = new Tally(logs);
    const [{ signal }, release] = withSendDeadline(context, this.timeoutMs);
    const running = this.after(() => (signal.aborted ? undefined : work(tally, signal)));
    try {
      await untilAborted(signal, running);
    } catch (error) {
      tally.error = error;
    }
    release();
    return tally.outcome;
  }

  after(work: () => Promise<void> | undefined): Promise<void> {
    const running = this.#last.then(work);
    this.#last = running.catch(noop);
    return running;
  }
}
