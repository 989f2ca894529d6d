import assert from 'node:assert/strict';
import { SENDERS } from './server.js';

/** The promised 250 ms, and the way through a port and to the disk. */
const CRASH_WINDOW_MS = 280;
const CHARS_PER_LOG = 100;
/** The most that a log counts towards `maxChars`: the page's own, and one in a spill that it has taken. */
const OWN_LOG_CHARS = 110;
const SPILLED_LOG_CHARS = 200;

const numberOf = (body) => JSON.parse(body).n;
const bodiesOf = (batch) => batch?.logs.filter((_, index) => index % 4 === 3) ?? [];
const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);

/** What has happened to each log, as seen from outside the product, and the promises that it is held to. */
export class Record {
  /** Whether a sender has failed so often that a later log may pass an earlier one. */
  mayPass = false;
  #logs = [];
  #purges = [];
  #arrivals = [];
  #violations = [];
  /**
   * What has gone wrong so far. `store`: it failed or stalled. `port`: a server was late, silent or replaced.
   * `stall`: a port stood still. `kill`: a worker was killed. `leave`: a page has ended.
   */
  #troubles = new Set();

  constructor(world) {
    this.world = world;
  }

  trouble(kind) {
    this.#troubles.add(kind);
  }

  had(...kinds) {
    return kinds.some((kind) => this.#troubles.has(kind));
  }

  /** A throw would be caught by the product. */
  violation(message) {
    if (!this.world.realms.isTidying) this.#violations.push(`${message}, at ${this.world.clock.now} ms`);
  }

  /** Returns the number that the log's body is to hold. */
  log(page, tag) {
    const n = this.#logs.length;
    const copies = Object.fromEntries((tag === 'both' ? SENDERS : [tag]).map((name) => [name, {}]));
    this.#logs.push({ n, page, copies, at: this.world.clock.now });
    return n;
  }

  logsOf(page) {
    return this.#logs.filter((log) => log.page === page);
  }

  #find({ id, body, senderName }) {
    const log = this.#logs[numberOf(body)];
    const copy = log.copies[senderName];
    copy.id ??= id;
    if (copy.id !== id) this.violation(`The id of log ${log.n} has changed`);
    return { log, copy };
  }

  spill(text) {
    for (const body of bodiesOf(JSON.parse(text))) {
      const log = this.#logs[numberOf(body)];
      log.wasSpilled = true;
      // Another page may commit it before that purge is carried out.
      log.mayOvertakePurge ||= this.#purges.some(({ page, doneAt }) => page === log.page && !doneAt);
    }
  }

  crash(page) {
    const isInTrouble = this.had('store', 'port', 'kill');
    for (const log of this.logsOf(page))
      log.mayDieWithPage = isInTrouble || this.world.clock.now - log.at <= CRASH_WINDOW_MS;
  }

  drop(page, { reason, count, logs }) {
    if (reason === 'purged' || reason === 'rejected') return;
    // A stop finds no copy of logs that were handed over and then trimmed.
    const wasTrimmed = reason === 'unsaved' && !logs.length && this.world.maxChars;
    if (reason !== 'overflow' && !wasTrimmed) this.violation(`Dropped as ${reason}`);
    page.unnamedDrops += count - logs.length;
    for (const { body } of logs) this.#logs[numberOf(body)].wasDropped = true;
  }

  /** A request shows what the page holds. A new batch is trimmed only once it has been offered, and a spilled one never. */
  request({ tasks = [] }) {
    const { clock, maxChars = Infinity } = this.world;
    const isBound = ({ at, wasSpilled }) => !wasSpilled && clock.now - at > CRASH_WINDOW_MS;
    const bodies = tasks.flatMap(({ batch }) => bodiesOf(batch));
    const bound = bodies.filter((body) => isBound(this.#logs[numberOf(body)]));
    if (sum(bound.map(({ length }) => length + CHARS_PER_LOG)) > maxChars) this.violation('Holds too much');
  }

  /** Returns the function to call when it has resolved. */
  purge(page) {
    const isStored = ({ copies }) => Object.values(copies).every((copy) => copy.wasStored);
    const purge = { page, upTo: this.#logs.length, stored: new Set(this.#logs.filter(isStored)) };
    this.#purges.push(purge);
    return () => {
      // Otherwise it stays due, and is carried out when the store or the other side works again.
      if (!this.had('store') && !page.hadFailure) purge.doneAt = this.world.clock.now;
    };
  }

  storeCall(method, logs, result) {
    if (method === 'storeAll' || method === 'rescue')
      for (const log of logs) this.#find(log).copy.wasStored = true;
    if (method === 'delete') for (const log of logs) this.#find(log).copy.wasDeleted = true;
    // Only a store that works can tell what it has held. Otherwise a repeat beats a loss.
    if (method !== 'load' || this.had('store')) return;
    const seen = new Set();
    for (const { log, copy } of result.map((loaded) => this.#find(loaded))) {
      if ((copy.wasDeleted || seen.has(copy)) && !this.#mayBeCommittedAgain(log))
        this.violation(`Log ${log.n} was committed twice`);
      seen.add(copy);
    }
  }

  /** A purge that is repeated takes the logs after it out of the store, so they have to be committed again. */
  #mayBeCommittedAgain({ page, n }) {
    return this.had('kill', 'port') && this.#purges.some((purge) => purge.page === page && purge.upTo <= n);
  }

  send(server, logs, arrives) {
    if (server.suspendedBy.size) this.violation('Sent while suspended');
    for (const sent of logs) {
      const { log, copy } = this.#find(sent);
      if (this.#purges.some((purge) => this.#forbids(purge, log)))
        this.violation(`Sent log ${log.n} after a purge`);
      if (arrives && !copy.hasArrived) this.#arrivals.push({ log, senderName: sent.senderName });
      copy.hasArrived ||= arrives;
    }
  }

  /** What another page still holds is known to be purged only to a server that ran at the time. */
  #forbids({ page, upTo, stored, doneAt }, log) {
    if (doneAt === undefined || log.n >= upTo) return false;
    return this.world.servers.length === 1 || stored.has(log) || (log.page === page && !log.wasSpilled);
  }

  #mayBePurged(log) {
    if (log.mayOvertakePurge) return true;
    return this.#purges.some(
      ({ page, upTo, doneAt = Infinity }) => log.n < upTo || (page !== log.page && log.at <= doneAt),
    );
  }

  verify(pages) {
    assert.deepEqual(this.#violations, [], this.#violations[0]);
    for (const page of pages) {
      this.#verifyNoLoss(page);
      this.#verifyOrder(page);
      if (!page.realm.hasEnded) assert.deepEqual([...page.unsettled], [], 'A promise has not settled');
    }
    if (!this.had('kill', 'leave') && !pages.some((page) => page.hadFailure || page.isStopped))
      this.#verifyCounts(pages);
  }

  #verifyNoLoss(page) {
    // A page lets go of logs beyond its limit that it has handed over, and may end before it learns their fate.
    const held = this.#logs.filter((log) => log.page === page || log.wasSpilled);
    const chars = sum(held.map((log) => (log.page === page ? OWN_LOG_CHARS : SPILLED_LOG_CHARS)));
    const mayHaveLetGo = page.realm.hasEnded && chars > this.world.maxChars;
    const isLost = (log) =>
      Object.values(log.copies).some(({ hasArrived, wasStored }) => {
        const mayDie =
          (log.mayDieWithPage || mayHaveLetGo) && !log.isPersisted && !log.wasSpilled && !wasStored;
        return !hasArrived && !log.wasDropped && !mayDie && !this.#mayBePurged(log);
      });
    const lost = this.logsOf(page).filter(isLost);
    assert(lost.length <= page.unnamedDrops, `Lost ${lost.map(({ n }) => n)}`);
  }

  #verifyOrder(page) {
    if (this.mayPass || this.had('store')) return;
    for (const name of SENDERS) {
      const own = this.#arrivals.filter(({ log, senderName }) => log.page === page && senderName === name);
      const order = own.map(({ log }) => log.n);
      assert(
        order.every((n, index) => !(order[index - 1] > n)),
        `Out of order: ${order}`,
      );
    }
  }

  /** A log counts once for each sender, unless it was dropped before it was routed. */
  #verifyCounts(pages) {
    // Two servers that each hold a copy of a spilled log both count it, if it is purged or sent from memory.
    const isSpilled = ({ wasSpilled }) => wasSpilled;
    const bypassesStore = this.#purges.length || this.had('store');
    if (bypassesStore && this.world.servers.length > 1 && this.#logs.some(isSpilled)) return;
    const total = (read) => sum(pages.map(({ finalStats }) => read(finalStats)));
    const accepted = total((stats) => stats.accepted);
    const dropped = total((stats) => sum(Object.values(stats.dropped)));
    const copies = sum(this.#logs.map((log) => Object.keys(log.copies).length));
    const least = Math.max(this.#logs.length, copies - dropped);
    const counts = JSON.stringify(pages.map(({ finalStats }) => finalStats));
    assert(accepted >= least && accepted <= copies, `Wrong count of accepted logs: ${counts}`);
    assert.equal(
      total((stats) => stats.delivered) + dropped,
      accepted,
      `The counts do not add up: ${counts}`,
    );
  }
}
