import { steadyNow } from '../host/index.js';
import { groupBy } from '../support/batches.js';
import { type Pause, startPause } from '../support/promises.js';
import type { Backlog } from './backlog.js';
import { drain } from './drain.js';
import { Lane, type LaneContext } from './lane.js';
import type { Monitor } from './monitor.js';
import type { Plan } from './plan.js';
import { Rounds } from './rounds.js';
import { releaseSender, retainSender } from './sender-users.js';

/** The sending half of a run: a lane for each sender, and the rounds that move them. */
export class Dispatcher implements LaneContext {
  readonly lanes: Map<string, Lane> = new Map();
  readonly #rounds = new Map<Lane, Rounds>();
  readonly #reportedOrphans = new Set<string>();
  /** Lanes that the config no longer has. They finish their queue with the sender it was meant for. */
  readonly #retiring = new Set<Lane>();
  #defaultName: string | undefined;
  #suspension: Pause | undefined;

  constructor(
    readonly runId: string,
    readonly monitor: Monitor,
    readonly backlog: Backlog,
    readonly changed: () => void,
  ) {}

  get suspended(): boolean {
    return !!this.#suspension;
  }

  /** Makes the lanes fit `plan`. Their rounds wait for `run`. */
  arrange({ destinations, byDefault }: Plan): void {
    this.stopRounds();
    this.#defaultName = byDefault?.name;
    for (const lane of this.lanes.values()) this.#retiring.add(lane);
    for (const { name, sender, options } of destinations) {
      const former = this.lanes.get(name);
      const formerSender = former?.sender;
      const lane = former ?? new Lane(name, sender, options, this);
      retainSender(sender);
      if (formerSender) Promise.resolve(lane.turn).then(() => releaseSender(formerSender, this.monitor));
      if (formerSender !== sender) lane.failures = lane.notBefore = 0;
      Object.assign(lane, { sender, options });
      this.#retiring.delete(lane);
      this.lanes.set(name, lane);
      if (!this.backlog.pending.has(name)) this.backlog.pending.set(name, 0);
    }
    for (const [scheduler, lanes] of groupBy(this.lanes.values(), (lane) => lane.options.scheduler)) {
      const rounds = new Rounds(this.monitor, scheduler, lanes);
      for (const lane of lanes) this.#rounds.set(lane, rounds);
    }
  }

  /** Starts the rounds, the first of which is for the lanes in `first`. */
  run(first: readonly Lane[]): void {
    for (const rounds of new Set(this.#rounds.values())) rounds.run(first, () => this.#suspension?.over);
  }

  stopRounds(): void {
    for (const rounds of this.#rounds.values()) rounds.stop();
  }

  queuesOf(lane: Lane): string[] {
    const queues = lane.name === this.#defaultName ? this.#orphans() : [];
    queues.push(lane.name);
    return queues;
  }

  /** Acts on the present state of the queues. */
  review(): void {
    for (const lane of this.#retiring) if (!lane.pending && !lane.sending) this.#remove(lane);
    if (this.#defaultName === undefined) this.#reportOrphans();
    for (const rounds of new Set(this.#rounds.values())) rounds.notify();
  }

  /** Sends the logs of `lanes` up to `lastId`, until the steady clock reaches `deadline`. */
  drain(lanes: Iterable<Lane>, lastId: string, deadline: number): Promise<unknown> {
    const round = (lane: Lane): Promise<void> | undefined => this.#rounds.get(lane)?.round([lane], Infinity);
    return Promise.all([...lanes].map((lane) => drain(lane, this, lastId, deadline, round)));
  }

  /** Sends a batch for each sender whose request can outlive the page. */
  sendWithKeepalive(): void {
    for (const [lane, rounds] of this.#rounds) {
      if (lane.sender.keepalive && lane.pending && lane.notBefore <= steadyNow() && !this.suspended)
        rounds.round([lane], 0, true);
    }
  }

  suspend(): void {
    this.#suspension ??= startPause();
  }

  resume(): void {
    this.#suspension?.end();
    this.#suspension = undefined;
  }

  abortSends(): Promise<unknown> {
    return Promise.all([...this.lanes.values()].map((lane) => lane.abort()));
  }

  /** Ends all sending. */
  halt(): Promise<unknown> {
    this.suspend();
    return this.abortSends();
  }

  close(): Promise<unknown> {
    return Promise.all([...this.lanes.values()].map((lane) => this.#remove(lane)));
  }

  #remove(lane: Lane): Promise<void> {
    this.lanes.delete(lane.name);
    this.#rounds.delete(lane);
    this.#retiring.delete(lane);
    this.#reportedOrphans.add(lane.name);
    return releaseSender(lane.sender, this.monitor);
  }

  /** Queues in the store that no sender of this config is named after. */
  #orphans(): string[] {
    const orphans: string[] = [];
    for (const [name, count] of this.backlog.pending)
      if (count > 0 && !this.lanes.has(name)) orphans.push(name);
    return orphans;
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
}
