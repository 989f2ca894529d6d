import type { LocoConfig } from '../contracts/config.js';
import type { DropReason, ErrorSource, Internist } from '../contracts/internist.js';
import type { SmashedLog } from '../contracts/log.js';
import type { Sender } from '../contracts/sender.js';
import { nameOf } from '../support/names.js';
import { contain } from '../support/promises.js';
import { uncaptured } from '../support/uncaptured.js';

/** How a log left the pipeline. */
export type Fate = 'delivered' | DropReason;

/** Keeps the counts, and tells the Internist, or else the console, what happens. */
export class Monitor {
  accepted = 0;
  delivered = 0;
  readonly dropped: Partial<Record<DropReason, number>> = {};
  /** How many calls into the app's code are on the stack. Above 0, a new log is an echo of another. */
  depth = 0;
  readonly #warned = new Set<string>();

  constructor(public config: LocoConfig) {}

  /** Runs the app's code, which might log. */
  callOut<T>(call: () => T): T {
    this.depth++;
    try {
      return uncaptured(call);
    } finally {
      this.depth--;
    }
  }

  /** Runs the app's code, and reports it if that throws or rejects. */
  guard(stage: ErrorSource['stage'], call: () => unknown): unknown {
    return contain(call, (error) => this.error(stage, error));
  }

  /** Calls a hook of the Internist. Returns whether it has that hook. */
  tell<Hook extends keyof Internist>(hook: Hook, ...args: Parameters<Required<Internist>[Hook]>): boolean {
    const internist = this.config.extra?.internist;
    const listener = internist?.[hook] as ((...args: unknown[]) => unknown) | undefined;
    if (!listener) return false;
    const report = (error: unknown): void =>
      hook === 'onError' ? this.#warn('internist failed', error) : this.error('internist', error);
    contain(() => this.callOut(() => listener.apply(internist, args)), report);
    return true;
  }

  count(fate: Fate, amount: number): void {
    if (fate === 'delivered') this.delivered += amount;
    else this.dropped[fate] = (this.dropped[fate] ?? 0) + amount;
  }

  drop(reason: DropReason, logs: readonly SmashedLog[], error?: unknown, count: number = logs.length): void {
    if (!count) return;
    this.count(reason, count);
    if (!this.tell('onDrop', { reason, count, logs, error }) && reason !== 'purged') {
      this.#warn(`dropped logs (${reason})`, error ?? logs[0]?.tag ?? '');
    }
  }

  error(stage: ErrorSource['stage'], error: unknown, sender?: Sender): void {
    if (this.tell('onError', error, { stage, sender })) return;
    const keeps = stage === 'send' && sender ? ` for ${nameOf(sender)}, whose unsent logs are kept` : '';
    this.#warn(`${stage} failed${keeps}`, error);
  }

  #warn(problem: string, detail: unknown): void {
    if (this.#warned.has(problem)) return;
    this.#warned.add(problem);
    try {
      this.callOut(() =>
        console.warn(`loco-shipper: ${problem}. This is said once: set an internist to hear all.`, detail),
      );
    } catch {
      // Test runners patch the console to throw. There is nowhere left to report to.
    }
  }
}
