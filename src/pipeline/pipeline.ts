import type { Stats } from '../contracts/loco.js';
import type { SmashedLog } from '../contracts/log.js';
import type { Sender } from '../contracts/sender.js';
import { groupBy, sum } from '../support/batches.js';
import { noop, steadyNow, within } from '../support/time.js';
import { Backlog } from './backlog.js';
import { drain } from './drain.js';
import { Host } from './host.js';
import { createRunId, Intake } from './intake.js';
import { Lane, type LaneContext } from './lane.js';
import { Monitor } from './monitor.js';
import type { Plan } from './plan.js';
import { Rounds } from './rounds.js';

/** How long a process that has nothing else to do stays for its last logs. */
const IDLE_FLUSH_MS = 1000;
/** Another process may hold the database for a moment just as this one exits. */
const EXIT_WRITE_TRIES = 8;
/** How long `stop` waits for plug-ins to wind down, after the last flush. */
const WIND_DOWN_MS = 1000;

/** How many running pipelines use each sender. The last one closes it. */
const senderUsers = new WeakMap<Sender, number>();

/** One run, from `start` to `stop`: builds the parts, and drives them for the methods of Loco. */
export class Pipeline implements LaneContext {
  readonly runId: string = createRunId();
  readonly monitor: Monitor;
  readonly backlog: Backlog;
  readonly intake: Intake;

  readonly #lanes = new Map<string, Lane>();
  readonly #rounds = new Map<Lane, Rounds>();
  readonly #host: Host;
  readonly #reportedOrphans = new Set<string>();
  #suspension: { over: Promise<void>; end: () => void } | undefined;
  #changePending = false;
  #spilled = false;
  #idleFlushedId: string | undefined;
  #closed = false;

  constructor(plan: Plan) {
    const { config, destinations } = plan;
    this.monitor = new Monitor(config);
    this.intake = new Intake(plan, this.monitor, this.runId, (log) => this.#enqueue(log));
    this.#host = new Host({
      onHide: () => this.#onHide(),
      onLeave: (certain) => this.#onLeave(certain),
      onIdle: () => this.#onIdle(),
      onOnline: () => this.#onOnline(),
    });
    for (const { name, sender, options } of destinations) {
      this.#lanes.set(name, Object.assign(new Lane(name, sender, this), { options }));
      senderUsers.set(sender, (senderUsers.get(sender) ?? 0) + 1);
    }
    this.backlog = new Backlog(this.monitor, this.#lanes.keys(), {
      isHurried: () => this.#host.hurried,
      onChange: () => this.#onBacklogChange(),
    });
    for (const [scheduler, group] of groupBy(destinations, ({ options }) => options.scheduler)) {
      const lanes = group.map(({ name }) => this.#lanes.get(name) as Lane);
      const rounds = new Rounds(this.monitor, scheduler, lanes);
      for (const lane of lanes) this.#rounds.set(lane, rounds);
    }
  }

  get suspended(): boolean {
    return !!this.#suspension;
  }

  get stats(): Stats {
    const { accepted, delivered, dropped } = this.monitor;
    const { pending, durable } = this.backlog;
    return { accepted, delivered, pending: sum(pending.values()), dropped: { ...dropped }, durable };
  }

  /** Runs the first round, for the logs that were there at the start. */
  async begin(): Promise<void> {
    const lanes = [...this.#lanes.values()];
    const withHeldLogs = lanes.filter((lane) => lane.pending);
    const stored = await this.backlog.recount();
    const first = lanes.filter(
      (lane) => withHeldLogs.includes(lane) || this.queuesOf(lane).some((queue) => stored.get(queue)),
    );
    for (const rounds of new Set(this.#rounds.values())) rounds.run(first, () => this.#suspension?.over);
  }

  queuesOf(lane: Lane): string[] {
    return lane.name === this.intake.plan.fallback?.name ? [...this.#orphans(), lane.name] : [lane.name];
  }

  /** Tells the schedulers, once for all that happens in this task. */
  changed(): void {
    if (this.#changePending) return;
    this.#changePending = true;
    queueMicrotask(() => {
      this.#changePending = false;
      if (this.#host.leaving) this.#onLeave(this.#host.gone);
      if (!this.intake.plan.fallback) this.#reportOrphans();
      for (const rounds of new Set(this.#rounds.values())) rounds.notify();
    });
  }

  async persist(): Promise<{ durable: boolean }> {
    const { buffer, link } = this.backlog;
    buffer.retry();
    return { durable: (await buffer.committed()) && link.store.durable !== false };
  }

  async refreshedStats(): Promise<Stats> {
    if (!this.#closed) await this.backlog.recount();
    return this.stats;
  }

  async flush(timeoutMs: number, lanes: Lane[] = [...this.#lanes.values()]): Promise<Stats> {
    const { lastId } = this.intake;
    const deadline = steadyNow() + timeoutMs;
    const mayGoOn = (): boolean => !this.suspended && !this.#closed;
    const work = async (): Promise<void> => {
      await this.persist();
      await this.refreshedStats();
      await Promise.all(
        lanes.map((lane) =>
          drain(lane, this.#rounds.get(lane) as Rounds, this.backlog, lastId, deadline, mayGoOn),
        ),
      );
    };
    await within(timeoutMs, work());
    return this.stats;
  }

  suspend(): void {
    let end = noop;
    const over = new Promise<void>((resolve) => {
      end = resolve;
    });
    this.#suspension ??= { over, end };
  }

  resume(): void {
    this.#suspension?.end();
    this.#suspension = undefined;
  }

  async purge(): Promise<Stats> {
    await Promise.all([this.#abortSends(), this.backlog.purge()]);
    return this.refreshedStats();
  }

  async stop(timeoutMs: number): Promise<void> {
    const lanes = [...this.#lanes.values()];
    for (const rounds of this.#rounds.values()) rounds.stop();
    await this.flush(timeoutMs);
    this.#closed = true;
    this.suspend();
    await this.#abortSends();
    await Promise.all(lanes.map((lane) => lane.release()));
    await this.persist();
    if (!this.#spill()) this.backlog.abandon();
    this.#host.close();
    await Promise.all([this.backlog.close(), ...lanes.map(({ sender }) => this.#closeSender(sender))]);
  }

  #enqueue(log: SmashedLog): void {
    this.#lanes.get(log.senderName)?.add(log);
    if (this.#host.exiting) this.#onLeave(true);
    this.changed();
  }

  /** Queues in the store that no sender of this config is named after. */
  #orphans(): string[] {
    return [...this.backlog.pending]
      .filter(([name, count]) => count > 0 && !this.#lanes.has(name))
      .map(([name]) => name);
  }

  #reportOrphans(): void {
    for (const name of this.#orphans()) {
      if (this.#reportedOrphans.has(name)) continue;
      this.#reportedOrphans.add(name);
      this.monitor.error(
        'route',
        new Error(`Stored logs wait for a sender named "${name}", or an extra.defaultSender`),
      );
    }
  }

  #abortSends(): Promise<unknown> {
    return Promise.all([...this.#lanes.values()].map((lane) => lane.abort()));
  }

  async #closeSender(sender: Sender): Promise<void> {
    const users = (senderUsers.get(sender) ?? 1) - 1;
    senderUsers.set(sender, users);
    try {
      if (!users) await within(WIND_DOWN_MS, sender.close?.());
    } catch (error) {
      this.monitor.error('send', error, sender);
    }
  }

  #onBacklogChange(): void {
    const hasUncommitted = this.backlog.buffer.logs.length > 0;
    this.#host.guardUnload(hasUncommitted && !this.#closed && !!this.backlog.link.store.spill);
    if (this.#spilled && !hasUncommitted) this.#spill();
    this.changed();
  }

  /** Copies what is uncommitted to where it survives the page. Returns whether it is safe there. */
  #spill(): boolean {
    const { buffer, link } = this.backlog;
    if (!this.#spilled && !buffer.logs.length) return true;
    this.#spilled = buffer.logs.length > 0;
    try {
      return !!link.store.spill?.(buffer.logs, this.runId);
    } catch (error) {
      this.monitor.error('store', error);
      return false;
    }
  }

  #onHide(): void {
    this.backlog.buffer.retry();
    for (const [lane, rounds] of this.#rounds) {
      if (lane.sender.keepalive && lane.pending && !lane.retryAfterMs && !this.suspended)
        rounds.round([lane], 0, true);
    }
  }

  #onLeave(certain: boolean): void {
    const { buffer } = this.backlog;
    // Spilled logs must not overtake a write under way: if that one failed, they would pass for stored.
    if (!this.#spill() || !buffer.write) buffer.writeAllNow();
    for (let tries = 1; this.#host.exiting && tries < EXIT_WRITE_TRIES && !buffer.write; tries++)
      buffer.writeAllNow();
    if (!certain) return;
    for (const lane of this.#lanes.values()) {
      lane.sayFarewell();
      lane.release();
    }
  }

  #onIdle(): void {
    const lanes = [...this.#lanes.values()].filter((lane) => lane.pending && !lane.failures);
    // Once for each state of the log, or the process would never end.
    if (this.#idleFlushedId === this.intake.lastId) return;
    this.#idleFlushedId = this.intake.lastId;
    this.flush(IDLE_FLUSH_MS, lanes).then(() => {
      // The app may have found more to do meanwhile. Then the send is repeated after a backoff.
      for (const lane of lanes) lane.abort(new Error('No answer before the process ended'));
    });
  }

  #onOnline(): void {
    for (const lane of this.#lanes.values()) lane.failures = 0;
    this.changed();
  }
}
