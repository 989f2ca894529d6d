import { serve } from '../../../receivers/port/index.ts';
import { BufferingSendingScheduler } from '../../../schedulers/index.ts';
import { JsonSmasher } from '../../../src/index.ts';
import { IndexedDbStore } from '../../../stores/indexeddb/indexeddb-store.ts';
import { Realm } from './realms.js';

export const SENDERS = ['a', 'b'];
export const STORE_METHODS = ['store', 'storeAll', 'rescue', 'load', 'delete', 'count', 'claim'];
/** As docs/progress.md says: after so many failures in a row, a later log may pass. */
const FAILURES_BEFORE_PASSING = 7;
const never = () => new Promise(() => {});

/** The real `serve` in a realm, between a faulty view of the origin's IndexedDB and faulty senders. */
export class Server {
  /** The pages that have told it to suspend, and still mean it. */
  suspendedBy = new Set();
  #failuresInARow = { a: 0, b: 0 };

  /** It must be the turn of `realm`. */
  constructor(world, realm) {
    this.world = world;
    this.realm = realm;
    world.servers.push(this);
    this.accept = serve({
      store: world.bug.store?.(this.#storeView()) ?? this.#storeView(),
      smasher: new JsonSmasher(),
      scheduler: new BufferingSendingScheduler(),
      senders: SENDERS.map((name) => [
        { name, send: (...args) => this.#send(name, ...args) },
        [name, 'both'],
      ]),
      extra: { sendingBulkSize: world.bulkSize, internist: { onDrop() {}, onError() {} } },
    });
  }

  /** Notes a request of `page` as it arrives, and returns what the server is to get. */
  receive(page, request) {
    if (request.tasks && page.hasSuspendedWith(request)) this.suspendedBy.add(page);
    return this.world.bug.request?.(request) ?? request;
  }

  async #send(name, logs, { signal }) {
    const { world } = this;
    if (this.realm.hasEnded) return never();
    if (this.#failuresInARow[name]++ >= FAILURES_BEFORE_PASSING) world.record.mayPass = true;
    const behaviour = world.senderFaults[name].shift() ?? 'SUCCESS';
    world.record.send(this, logs, !['RETRY', 'hang'].includes(behaviour));
    await Promise.race([
      new Promise((resolve) => signal.addEventListener('abort', resolve)),
      behaviour === 'hang' ? never() : world.clock.sleep(behaviour === 'slow' ? 8000 : 30),
    ]);
    if (signal.aborted || behaviour === 'lost answer') throw new Error('No answer');
    if (behaviour === 'RETRY') return 'RETRY';
    this.#failuresInARow[name] = 0;
    return behaviour === 'FAILED' ? 'FAILED' : 'SUCCESS';
  }

  /** A call takes effect whole or not at all, and a kill may come between that and its answer. */
  #storeView() {
    const { world, realm } = this;
    const { clock, realms } = world;
    const store = new IndexedDbStore();
    const disk = new Realm();
    let lastAt = 0;
    const view = {
      limits: store.limits,
      open: (observer) => Object.assign(this, { observer }),
      close: () => Object.assign(this, { observer: undefined }),
      afterPurge: () => this.#announce('onPurge'),
    };
    for (const method of STORE_METHODS) {
      view[method] = (...args) =>
        new Promise((resolve, reject) => {
          if (realm.hasEnded) return reject(new Error('Ended'));
          lastAt = Math.max(lastAt, clock.now + 1 + Math.floor(world.random() * 8), world.storeStallsUntil);
          const answer = (settle) => (value) => realms.later(realm, 1, () => settle(value));
          realms.later(disk, lastAt - clock.now, () => {
            clock.awaited = this.#call(store, method, args).then(answer(resolve), answer(reject));
          });
        });
    }
    return view;
  }

  async #call(store, method, args) {
    const { world } = this;
    if (this.realm.hasEnded || world.clock.now < world.storeFailsUntil[method])
      throw new Error('Store fault');
    const result = await store[method](...args);
    world.record.storeCall(method, args[0], result);
    if (method === 'storeAll' || method === 'rescue') this.#announce('onChange');
    return result;
  }

  #announce(news) {
    for (const other of this.world.servers)
      if (other !== this) this.world.realms.later(other.realm, 1, () => other.observer?.[news]());
  }
}
