import { createLoco, JsonSmasher } from 'loco-shipper';
import { BufferingSendingScheduler } from 'loco-shipper/schedulers';
import { cross, isPoison } from './link.js';

export const SENDERS = ['a', 'b'];
const STORE_METHODS = ['store', 'storeAll', 'load', 'delete', 'count', 'claim'];
/** As docs/progress.md says: a later log may pass after so many failures in a row, and sooner one that is large or old. */
const FAILURES_BEFORE_PASSING = 7;
const HOUR_MS = 3_600_000;
const isSuspect = (log) => log && (log.body.length > 16_000 || Date.now() - log.time > HOUR_MS);
const never = () => new Promise(() => {});

/** One run of an app: a real pipeline, between a faulty view of the shared store and faulty senders. */
export class Instance {
  crashed = false;
  /** Store methods that fail, each until a time. */
  failsUntil = {};
  stallsUntil = 0;
  /** Whether commits were ever held up, which voids the 250 ms bound. */
  hadWriteTrouble = false;
  /** Whether reads ever failed, which lets logs in memory overtake stored ones. */
  hadReadTrouble = false;
  hadDeleteTrouble = false;
  /** Ids that it has counted as delivered or dropped, and those that it saw leave the store. */
  counted = new Set();
  removed = new Set();
  /** Ids that a limit or a purge removed through it. Their report waits for any send in flight. */
  evicted = new Set();
  purging = false;
  droppedAfterCrash = 0;
  /** Ids that its deletes found removed by another, to whom it then leaves the count. */
  missing = new Set();
  /** How many of those it had taken off its count when it crashed, while their drop waited for a send to end. */
  correctedEarly = 0;
  /** Every log it accepted, with `loggedAt` and `persisted`. */
  logs = [];
  /** By sender, the log that its latest request held alone, unless that has succeeded. */
  failedAlone = {};
  failuresInARow = Object.fromEntries(SENDERS.map((name) => [name, 0]));

  constructor(world) {
    this.world = world;
    this.loco = createLoco({
      store: this.#storeView(),
      smasher: new JsonSmasher(),
      scheduler: new BufferingSendingScheduler(),
      senders: SENDERS.map((name) => [
        { name, send: world.wrapSend((...args) => this.#send(name, ...args)) },
        [name, 'both'],
      ]),
      extra: {
        sendingBulkSize: world.bulkSize,
        internist: {
          onStoreOffer: ({ id, senderName }) => this.logs.push({ id, senderName, loggedAt: world.clock.now }),
          onDrop: (drop) => this.#onDrop(drop),
          onError() {},
        },
      },
    });
  }

  async persist() {
    const earlier = [...this.logs];
    const { durable } = await this.loco.persist();
    if (durable && !this.crashed) for (const log of earlier) log.persisted = true;
  }

  stop(timeoutMs) {
    this.ended ??= this.loco.stop({ timeoutMs });
  }

  /** From now on nothing that it does has any effect. */
  crash() {
    this.crashed = true;
    this.crashedAt = this.world.clock.now;
    this.stop(0);
  }

  #onDrop({ logs, count, reason }) {
    if (this.crashed) {
      this.droppedAfterCrash += count;
      // The limit on its memory is not seen at the store.
      if (reason === 'overflow') for (const { id } of logs) this.evicted.add(id);
      this.correctedEarly += logs.filter(({ id }) => this.missing.has(id)).length;
    } else for (const { id } of logs) this.counted.add(id) && this.world.dropped.add(id);
  }

  async #send(name, logs, { signal }) {
    const { world } = this;
    if (this.crashed) return never();
    const isLongFailure = this.failuresInARow[name]++ >= FAILURES_BEFORE_PASSING;
    if (isLongFailure || isSuspect(this.failedAlone[name]) || logs.some(isPoison)) world.mayPass.add(name);
    this.failedAlone[name] = logs.length === 1 && logs[0];
    const aborted = new Promise((resolve) => signal.addEventListener('abort', resolve));
    if (world.link) await cross(world, logs, aborted);
    if (this.crashed) return never();
    const behaviour = world.senderFaults[name].shift() ?? 'SUCCESS';
    if (['SUCCESS', 'slow', 'lost answer'].includes(behaviour))
      for (const { id } of logs) world.arrivals.push(id);
    await Promise.race([
      aborted,
      behaviour === 'hang' ? never() : world.clock.sleep(behaviour === 'slow' ? 8000 : 30),
    ]);
    if (this.crashed) return never();
    if (signal.aborted || behaviour === 'lost answer') throw new Error('No answer');
    if (behaviour === 'RETRY')
      return { result: 'RETRY', retryAfterMs: world.random() < 0.3 ? 3000 : undefined };
    this.failuresInARow[name] = 0;
    this.failedAlone[name] = false;
    for (const { id } of logs) this.counted.add(id);
    return behaviour === 'FAILED' ? 'FAILED' : 'SUCCESS';
  }

  #storeView() {
    const { world } = this;
    let last = Promise.resolve();
    const view = { limits: world.store.limits, open: (observer) => Object.assign(this, { observer }) };
    for (const method of STORE_METHODS) {
      view[method] = (...args) => {
        const readyAt = Math.max(world.clock.now + world.random() * 10, this.stallsUntil);
        const result = last
          .then(() => world.clock.sleep(readyAt - world.clock.now))
          .then(() => this.#call(method, args));
        last = result.catch(() => {});
        return result;
      };
    }
    return view;
  }

  #call(method, args) {
    const { world } = this;
    if (this.crashed) return never();
    if (world.clock.now < this.failsUntil[method]) throw new Error('Store fault');
    world.store.open({
      onDrop: (logs, reason) => {
        for (const { id } of logs) this.removed.add(id) && this.evicted.add(id);
        this.observer.onDrop(logs, reason);
      },
    });
    const removedBefore = new Set(this.removed);
    if (method === 'delete') for (const { id } of args[0]) this.removed.add(id);
    if (method === 'delete' && this.purging) for (const { id } of args[0]) this.evicted.add(id);
    if (method === 'storeAll') {
      for (const { id } of args[0]) world.everStored.add(id);
      for (const other of world.running) if (other !== this) other.observer.onChange();
    }
    const result = world.store[method](...args);
    if (!this.purging)
      for (const id of result?.missing ?? []) if (!removedBefore.has(id)) this.missing.add(id);
    return result;
  }
}
