import type { LocoConfig } from '../src/contracts/config.js';
import type { SchedulingContext, SendingScheduler } from '../src/contracts/scheduler.js';
import type { Sender, SendingResult } from '../src/contracts/sender.js';

/** Starts a round only when told to. The round at `start`, and `flush`, send as always. */
export class ManualSendingScheduler implements SendingScheduler {
  readonly #offers = new Set<() => void>();
  #triggered = false;

  /** Starts a round, in which each sender gets one batch. During a round, it starts the next. */
  trigger(): void {
    this.#triggered = !this.#offers.size;
    for (const offer of [...this.#offers]) offer();
  }

  schedule(
    _latestResults: ReadonlyArray<[Sender, SendingResult]>,
    _config: LocoConfig,
    offer: (senders?: readonly Sender[]) => void,
    { signal }: SchedulingContext,
  ): void {
    this.#offers.add(offer);
    signal.addEventListener('abort', () => this.#offers.delete(offer));
    if (this.#triggered) this.trigger();
  }
}
