import type { LocoConfig } from './contracts/config.js';
import type { DropReason, ErrorSource, Internist } from './contracts/internist.js';
import type { Stats } from './contracts/loco.js';
import type { SmashedLog } from './contracts/log.js';
import type { Sender } from './contracts/sender.js';
import { warn } from './host/index.js';
import { nameOf } from './support/names.js';
import { contain } from './support/promises.js';
import { uncaptured } from './support/uncaptured.js';

/** How a log left the pipeline. */
export type Fate = 'delivered' | DropReason;

/** Where every room reports. It keeps the counts, and tells the Internist, or else the console. */
export interface Monitor {
  /** The config in force, which hooks and schedulers are given. */
  config(): LocoConfig;
  stats(pending: number, durable: boolean): Stats;

  /** Accounts for a log that enters a queue. */
  accept(log: SmashedLog): void;
  /** Accounts for logs that never reach a queue. */
  refuse(reason: DropReason, error: unknown, count?: number, logs?: readonly SmashedLog[]): void;
  /** Accounts for logs that leave a queue. */
  conclude(fate: Fate, logs: readonly SmashedLog[], error: unknown, count?: number): void;
  /** Corrects a count without telling anyone. */
  count(fate: Fate, amount: number): void;
  error(stage: ErrorSource['stage'], error: unknown, sender?: Sender): void;
  /** Calls a hook of the Internist. Returns whether it has that hook. */
  tell<Hook extends keyof Internist>(hook: Hook, ...args: Parameters<Required<Internist>[Hook]>): boolean;

  beginLogCall(): void;
  /** Returns the last refusal since `beginLogCall`. */
  endLogCall(): Refusal | undefined;
  /** Runs the app's code, which might log. What that prints is not captured. */
  callOut<T>(call: () => T): T;
  /** How many log calls and calls out are on the stack. Above 0, a new log was caused by the pipeline. */
  depth(): number;
  /** Runs the app's code, and reports it if that throws or rejects. */
  guard(stage: ErrorSource['stage'], call: () => unknown): unknown;
}

export interface Refusal {
  readonly error: unknown;
}

export function createMonitor(config: () => LocoConfig): Monitor {
  const dropped: Partial<Record<DropReason, number>> = {};
  const warned = new Set<string>();
  let accepted = 0;
  let delivered = 0;
  let depth = 0;
  let refusal: Refusal | undefined;

  function callOut<T>(call: () => T): T {
    depth++;
    try {
      return uncaptured(call);
    } finally {
      depth--;
    }
  }

  function tell(hook: keyof Internist, ...args: unknown[]): boolean {
    const internist = config().extra?.internist;
    const listener = internist?.[hook] as ((...args: unknown[]) => unknown) | undefined;
    if (!listener) return false;
    const report = (thrown: unknown): void =>
      hook === 'onError' ? warnOnce('internist failed', thrown) : error('internist', thrown);
    contain(() => callOut(() => listener.apply(internist, args)), report);
    return true;
  }

  function count(fate: Fate, amount: number): void {
    if (fate === 'delivered') delivered += amount;
    else dropped[fate] = (dropped[fate] ?? 0) + amount;
  }

  function conclude(fate: Fate, logs: readonly SmashedLog[], error: unknown, amount = logs.length): void {
    count(fate, amount);
    if (fate === 'delivered') return;
    const isHeard = tell('onDrop', { reason: fate, count: amount, logs, error });
    if (!isHeard && fate !== 'purged') warnOnce(`dropped logs (${fate})`, error ?? logs[0]?.tag ?? '');
  }

  function refuse(reason: DropReason, error: unknown, amount = 1, logs: readonly SmashedLog[] = []): void {
    accepted += amount;
    conclude(reason, logs, error, amount);
    refusal = { error };
  }

  function error(stage: ErrorSource['stage'], thrown: unknown, sender?: Sender): void {
    if (tell('onError', thrown, { stage, sender })) return;
    const keeps = stage === 'send' && sender ? ` for ${nameOf(sender)}, whose unsent logs are kept` : '';
    warnOnce(`${stage} failed${keeps}`, thrown);
  }

  function warnOnce(problem: string, detail: unknown): void {
    if (warned.has(problem)) return;
    warned.add(problem);
    callOut(() => warn(problem, 'This is said once: set an internist to hear all.', detail));
  }

  return {
    config,
    refuse,
    conclude,
    count,
    error,
    tell,
    callOut,
    depth: () => depth,
    guard: (stage, call) => contain(call, (thrown) => error(stage, thrown)),
    stats: (pending, durable) => ({ accepted, delivered, pending, dropped: { ...dropped }, durable }),

    accept(log) {
      accepted++;
      const current = config();
      if (current.extra?.internist) tell('onStoreOffer', log, current);
    },

    beginLogCall() {
      refusal = undefined;
      depth++;
    },

    endLogCall() {
      depth--;
      return refusal;
    },
  };
}
