import type { LocoConfig } from './contracts/config.js';
import type { DropReason, ErrorSource, Internist } from './contracts/internist.js';
import type { Stats } from './contracts/loco.js';
import type { SmashedLog } from './contracts/log.js';
import type { Sender } from './contracts/sender.js';
import { nameOf } from './support/names.js';
import { contain } from './support/promises.js';
import { uncaptured } from './support/uncaptured.js';

/** How a log left the pipeline. */
export type Fate = 'delivered' | DropReason;

/** Where every room reports. It keeps the counts, and tells the Internist, or else the console. */
export class Monitor {
  readonly #dropped: Partial<Record<DropReason, number>> = {};
  readonly #warned = new Set<string>();
  #config: LocoConfig;
  #accepted = 0;
  #delivered = 0;
  #depth = 0;
  #latestRefusal: { readonly error: unknown } | undefined;

  constructor(config: LocoConfig) {
    this.#config = config;
  }

  /** The config in force, which hooks and schedulers are given. */
  get config(): LocoConfig {
    return this.#config;
  }

  get counts(): Omit<Stats, 'pending' | 'durable'> {
    return { accepted: this.#accepted, delivered: this.#delivered, dropped: { ...this.#dropped } };
  }

  /** How many calls into the app's code are on the stack. Above 0, a new log was caused by another. */
  get depth(): number {
    return this.#depth;
  }

  /** A new object for each `refuse`. */
  get latestRefusal(): { readonly error: unknown } | undefined {
    return this.#latestRefusal;
  }

  reconfigure(config: LocoConfig): void {
    this.#config = config;
  }

  /** Runs work that reaches the app's code, which might log. */
  nest<T>(work: () => T): T {
    this.#depth++;
    try {
      return work();
    } finally {
      this.#depth--;
    }
  }

  /** Like `nest`, and what is printed meanwhile is not captured as logs. */
  callOut<T>(call: () => T): T {
    return this.nest(() => uncaptured(call));
  }

  /** Runs the app's code, and reports it if that throws or rejects. */
  guard(stage: ErrorSource['stage'], call: () => unknown): unknown {
    return contain(call, (error) => this.error(stage, error));
  }

  /** Calls a hook of the Internist. Returns whether it has that hook. */
  tell<Hook extends keyof Internist>(hook: Hook, ...args: Parameters<Required<Internist>[Hook]>): boolean {
    const internist = this.#config.extra?.internist;
    const listener = internist?.[hook] as ((...args: unknown[]) => unknown) | undefined;
    if (!listener) return false;
    const report = (error: unknown): void =>
      hook === 'onError' ? this.#warn('internist failed', error) : this.error('internist', error);
    contain(() => this.callOut(() => listener.apply(internist, args)), report);
    return true;
  }

  /** Accounts for a log that enters a queue. */
  accept(log: SmashedLog): void {
    this.#accepted++;
    this.tell('onStoreOffer', log, this.#config);
  }

  /** Accounts for logs that never reach a queue. */
  refuse(reason: DropReason, error: unknown, count = 1, logs: readonly SmashedLog[] = []): void {
    this.#accepted += count;
    this.conclude(reason, logs, error, count);
    this.#latestRefusal = { error };
  }

  /** Accounts for logs that leave the pipeline. */
  conclude(fate: Fate, logs: readonly SmashedLog[], error?: unknown, count: number = logs.length): void {
    this.adjustCount(fate, count);
    if (fate === 'delivered') return;
    const isHeard = this.tell('onDrop', { reason: fate, count, logs, error });
    if (!isHeard && fate !== 'purged') this.#warn(`dropped logs (${fate})`, error ?? logs[0]?.tag ?? '');
  }

  adjustCount(fate: Fate, amount: number): void {
    if (fate === 'delivered') this.#delivered += amount;
    else this.#dropped[fate] = (this.#dropped[fate] ?? 0) + amount;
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
