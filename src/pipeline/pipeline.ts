import type { Stats } from '../contracts/loco.js';
import type { SmashedLog } from '../contracts/log.js';
import { Ids, Lifecycle, steadyNow, within } from '../host/index.js';
import { sum } from '../support/batches.js';
import { SEND_TIMEOUT_MS } from '../support/limits.js';
import { noop } from '../support/promises.js';
import { Backlog } from './backlog.js';
import { Dispatcher } from './dispatcher.js';
import { Intake } from './intake.js';
import type { Lane } from './lane.js';
import { Monitor } from './monitor.js';
import type { Plan } from './plan.js';

/** How long a process that has nothing else to do stays for its last logs. */
const IDLE_FLUSH_MS = 1000;
/** Another process may hold the database for a moment just as this one exits. */
const EXIT_WRITE_TRIES = 8;

/** One run, from `start` to `stop`: builds the parts, and drives them for Loco and for the host. */
export class Pipeline {
  readonly monitor: Monitor;
  readonly intake: Intake;
  readonly backlog: Backlog;
  readonly dispatcher: Dispatcher;

  readonly #ids = new Ids();
  readonly #host: Lifecycle;
  readonly #urgent = new Set<Lane>();
  #reviewPending = false;
  #spilled = false;
  #idleFlushedId: string | undefined;
  #closed = false;

  constructor(plan: Plan) {
    this.monitor = new Monitor(plan.config);
    this.intake = new Intake(plan, this.monitor, this.#ids, (log, urgent) => this.#enqueue(log, urgent));
    this.#host = new Lifecycle({
      onHide: () => this.#onHide(),
      onLeave: (certain) => this.#onLeave(certain),
      onIdle: () => this.#onIdle(),
      onOnline: () => this.#onOnline(),
    });
    this.backlog = new Backlog(this.monitor, {
      isHurried: () => !this.#host.canRelyOnTimers,
      onChange: () => this.#onBacklogChange(),
      onPurge: () => this.dispatcher.abortSends(),
    });
    this.dispatcher = new Dispatcher(this.#ids.runId, this.monitor, this.backlog, () => this.#planReview());
    this.dispatcher.arrange(plan);
  }

  get stats(): Stats {
    const { accepted, delivered, dropped } = this.monitor;
    const { pending, durable } = this.backlog;
    return { accepted, delivered, pending: sum(pending.values()), dropped: { ...dropped }, durable };
  }

  get #lanes(): Lane[] {
    return [...this.dispatcher.lanes.values()];
  }

  /** Runs the first round, for the logs that were there at the start. */
  async begin(): Promise<void> {
    const { dispatcher } = this;
    const withHeldLogs = this.#lanes.filter((lane) => lane.pending);
    const stored = await this.backlog.recount();
    dispatcher.run([
      ...withHeldLogs,
      ...this.#lanes.filter((lane) => dispatcher.queuesOf(lane).some((queue) => stored.get(queue))),
    ]);
  }

  reconfigure(plan: Plan): void {
    this.intake.releaseFilters();
    this.intake.plan = plan;
    this.monitor.config = plan.config;
    this.dispatcher.arrange(plan);
    this.begin();
  }

  async persist(): Promise<{ durable: boolean }> {
    const { buffer, link } = this.backlog;
    if (!this.#closed) this.intake.releaseFilters();
    if (this.backlog.purging) await this.backlog.purging.catch(noop);
    buffer.retry();
    return { durable: (await buffer.committed()) && link.store.durable !== false };
  }

  async refreshedStats(): Promise<Stats> {
    if (!this.#closed) await this.backlog.recount();
    return this.stats;
  }

  async flush(timeoutMs: number, lanes: Lane[] = this.#lanes): Promise<Stats> {
    const deadline = steadyNow() + timeoutMs;
    const persisted = this.persist();
    const lastId = this.#ids.last;
    await within(
      timeoutMs,
      persisted.then(() => this.refreshedStats()).then(() => this.dispatcher.drain(lanes, lastId, deadline)),
    );
    return this.stats;
  }

  async purge(): Promise<Stats> {
    this.intake.clearFilters();
    await Promise.all([this.dispatcher.abortSends(), this.backlog.purge()]);
    return this.refreshedStats();
  }

  async stop(timeoutMs: number): Promise<void> {
    const { dispatcher, backlog } = this;
    dispatcher.stopRounds();
    await this.flush(timeoutMs);
    this.#closed = true;
    await dispatcher.halt();
    await Promise.all(this.#lanes.map((lane) => lane.release()));
    await this.persist();
    if (!this.#spill()) backlog.abandon('unsaved');
    this.#host.close();
    await Promise.all([backlog.close(), dispatcher.close()]);
  }

  /** For a purge during `stop`: ends the last flush, and lets nothing more reach the store. */
  cutStopShort(): void {
    if (this.#closed) return;
    this.dispatcher.halt();
    this.backlog.abandon('purged');
  }

  #enqueue(log: SmashedLog, urgent: boolean | undefined): void {
    const lane = this.dispatcher.lanes.get(log.senderName) as Lane;
    lane.add(log);
    if (urgent && !lane.failures) this.#urgent.add(lane);
    this.#host.repeatLeave();
    this.#planReview();
  }

  /** Reacts once to all that happens in this task. */
  #planReview(): void {
    if (this.#reviewPending) return;
    this.#reviewPending = true;
    // In Chromium this costs a fraction of `queueMicrotask`.
    Promise.resolve().then(() => {
      this.#reviewPending = false;
      if (this.#urgent.size) this.flush(SEND_TIMEOUT_MS, [...this.#urgent]);
      this.#urgent.clear();
      this.dispatcher.review();
    });
  }

  #onBacklogChange(): void {
    const hasUncommitted = this.backlog.buffer.logs.length > 0;
    this.#host.guardUnload(hasUncommitted && !this.#closed && !!this.backlog.link.store.spill);
    if (this.#spilled && !hasUncommitted) this.#spill();
    this.#planReview();
  }

  /** Copies what is uncommitted to where it survives the page. Returns whether it is safe there. */
  #spill(): boolean {
    const { buffer, link } = this.backlog;
    if (!this.#spilled && !buffer.logs.length) return true;
    this.#spilled = buffer.logs.length > 0;
    try {
      return !!link.store.spill?.(buffer.logs, this.#ids.runId);
    } catch (error) {
      this.monitor.error('store', error);
      return false;
    }
  }

  #onHide(): void {
    this.persist();
    this.dispatcher.sendWithKeepalive();
  }

  #onLeave(certain: boolean): void {
    const { buffer } = this.backlog;
    if (!this.monitor.depth) this.intake.releaseFilters();
    // Spilled logs must not overtake a write under way: if that one failed, they would pass for stored.
    if (!this.#spill() || !buffer.write) buffer.writeAllNow();
    for (let tries = 1; this.#host.isExiting && tries < EXIT_WRITE_TRIES && !buffer.write; tries++)
      buffer.writeAllNow();
    if (!certain) return;
    for (const lane of this.#lanes) {
      lane.sayFarewell();
      lane.release();
    }
  }

  #onIdle(): void {
    this.intake.releaseFilters();
    // Once for each state of the log, or the process would never end.
    if (this.#idleFlushedId === this.#ids.last) return;
    const lanes = this.#lanes.filter((lane) => lane.pending && !lane.failures);
    this.#idleFlushedId = this.#ids.last;
    this.flush(IDLE_FLUSH_MS, lanes).then(() => {
      // The app may have found more to do meanwhile. Then the send is repeated after a backoff.
      for (const lane of lanes) lane.abort(new Error('No answer before the process ended'));
    });
  }

  #onOnline(): void {
    for (const lane of this.#lanes) lane.failures = 0;
    this.#planReview();
  }
}
