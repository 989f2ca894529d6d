import type { SenderOptions } from '../../senders/options.js';
import type { LocoInstance } from '../../src/contracts/loco.js';
import type { SmashedLog } from '../../src/contracts/log.js';
import { type Sender, SendingResult } from '../../src/contracts/sender.js';
import { Loco } from '../../src/loco.js';
import { sum } from '../../src/support/batches.js';
import { checkNoOthers, checkNumbers } from '../../src/support/checks.js';
import { Panel } from './panel.js';

const STATS_INTERVAL_MS = 1000;

/** The options of `OverlaySender`. */
export interface OverlaySenderOptions extends SenderOptions {
  /**
   * Whose stats to show.
   * @default Loco
   */
  readonly loco?: Pick<LocoInstance, 'stats'>;
  /**
   * How many of the latest logs to show.
   * @default 500
   */
  readonly maxLogs?: number;
  /**
   * Begins unfolded.
   * @default false
   */
  readonly open?: boolean;
}

/** Shows logs in a collapsible panel inside the page. It appears with the first log, and goes on `stop`. */
export class OverlaySender implements Sender {
  readonly name: string;
  readonly #options: Required<Omit<OverlaySenderOptions, 'name'>>;
  #panel: Panel | undefined;
  #statsTimer: ReturnType<typeof setInterval> | undefined;

  constructor({
    name = 'OverlaySender',
    loco = Loco,
    maxLogs = 500,
    open = false,
    ...others
  }: OverlaySenderOptions = {}) {
    checkNoOthers(others);
    checkNumbers({ maxLogs });
    this.name = name;
    this.#options = { loco, maxLogs, open };
  }

  async send(logs: readonly SmashedLog[]): Promise<SendingResult> {
    if (!globalThis.document) throw new Error('OverlaySender needs a page');
    const panel = this.#panel ?? new Panel(this.#options.maxLogs, (isOpen) => this.#followStats(isOpen));
    // Beside the body, which frameworks tend to own.
    if (!panel.host.isConnected) document.documentElement.append(panel.host);
    if (!this.#panel) {
      this.#panel = panel;
      panel.show(this.#options.open);
    }
    panel.add(logs);
    return SendingResult.SUCCESS;
  }

  close(): void {
    this.#followStats(false);
    this.#panel?.host.remove();
    this.#panel = undefined;
  }

  /** Reads the stats only while they can be seen. */
  #followStats(isOpen: boolean): void {
    const update = async (): Promise<void> => {
      const { pending, delivered, dropped, durable } = await this.#options.loco.stats();
      const counts = `${pending} pending · ${delivered} delivered · ${sum(Object.values(dropped))} dropped`;
      this.#panel?.showStats(`${counts} · ${durable ? 'durable' : 'memory only'}`);
    };
    clearInterval(this.#statsTimer);
    if (!isOpen) return;
    this.#statsTimer = setInterval(update, STATS_INTERVAL_MS);
    update();
  }
}
