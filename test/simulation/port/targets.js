// The four places where a server runs, as a page sees them.
import { Realm } from './realms.js';
import { Server } from './server.js';

const SCOPES = { shared: 'SharedWorkerGlobalScope', service: 'ServiceWorkerGlobalScope' };

const dispatch = (target, fields) => target.dispatchEvent(Object.assign(new Event('message'), fields));

/** One direction of a port: messages are cloned, take their time, and keep their order. */
function createWire(world, worker) {
  const { clock, realms } = world;
  let lastAt = 0;
  return (realm, message, deliver) => {
    const data = structuredClone(message);
    const killsBefore = worker.lossyKills;
    lastAt = Math.max(lastAt, clock.now + 1 + Math.floor(world.random() * 10), worker.stallsUntil);
    realms.later(realm, lastAt - clock.now, () => worker.lossyKills === killsBefore && deliver(data));
  };
}

/** A dedicated, shared or service worker. Only the last comes back after a kill, with the next message. */
class Worker {
  lossyKills = 0;
  pages = new Set();
  #realm;
  #server;

  constructor(world, kind, startMs) {
    this.world = world;
    this.kind = kind;
    this.isGone = startMs === Infinity;
    this.stallsUntil = this.isGone ? 0 : world.clock.now + startMs;
    if (startMs) world.record.trouble('port');
  }

  kill(losesMessages) {
    if (this.#realm) this.#realm.hasEnded = true;
    this.#realm = this.#server = undefined;
    this.isGone ||= this.kind !== 'service';
    if (losesMessages) this.lossyKills++;
  }

  /** Browsers give a worker a moment after its last page, or none. */
  onPageEnd(page, graceMs) {
    this.pages.delete(page);
    if (this.kind === 'service' || this.pages.size) return;
    this.world.realms.later(new Realm(), graceMs, () => this.pages.size || this.kill(true));
  }

  /** Returns the page's end of a new port. */
  connect(page) {
    const { world } = this;
    const [toWorker, toPage] = [createWire(world, this), createWire(world, this)];
    const [near, far] = [new EventTarget(), new EventTarget()];
    let listening;
    this.pages.add(page);
    page.workers.add(this);
    far.postMessage = (report) =>
      toPage(page.realm, report, (data) => dispatch(near, { data: page.receive(data) }));
    near.postMessage = (request) =>
      toWorker(new Realm(), page.post(request), (sent) => {
        if (this.isGone || world.realms.isTidying) return;
        const server = this.#start();
        const data = server.receive(page, sent);
        if (this.kind === 'service') return dispatch(server.realm, { data, source: far, waitUntil() {} });
        if (listening !== server) server.accept(far);
        listening = server;
        dispatch(far, { data });
      });
    return near;
  }

  #start() {
    this.#realm ??= new Realm({ scope: SCOPES[this.kind] });
    this.world.realms.switchTo(this.#realm);
    this.#server ??= new Server(this.world, this.#realm);
    return this.#server;
  }
}

/** A module in the page, which is loaded once. */
export function chunkIn(page, loadMs) {
  const { world } = page;
  if (loadMs) world.record.trouble('port');
  return async () => {
    if (loadMs === Infinity) throw new Error('The chunk did not load');
    await world.clock.sleep(loadMs);
    page.chunk ??= new Server(world, page.realm);
    const { chunk } = page;
    const accept = (port) =>
      chunk.accept({
        postMessage: (report) => port.postMessage(page.receive(report)),
        addEventListener: (type, listener) =>
          port.addEventListener(type, ({ data }) => listener({ data: chunk.receive(page, page.post(data)) })),
      });
    return { default: Object.assign(accept, { stop: chunk.accept.stop }) };
  };
}

/** What `page` passes to `connect`. If a server has to start for it, that takes `startMs`. */
export function targetFor(page, kind, startMs) {
  const { world } = page;
  page.worker = undefined;
  if (kind === 'chunk') return chunkIn(page, startMs);
  const running = kind !== 'dedicated' && world.workers[kind];
  page.worker = running && !running.isGone ? running : new Worker(world, kind, startMs);
  world.workers[kind] = page.worker;
  return page.worker.connect(page);
}
