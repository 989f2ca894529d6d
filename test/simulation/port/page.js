import { createCapture } from '../../../src/capture/index.ts';
import { createSession } from '../../../src/client/session.ts';
import { Realm } from './realms.js';
import { chunkIn, targetFor } from './targets.js';

/** One visit: a real client session with a capture of its own. It must be the page's turn for each method. */
export class Page {
  workers = new Set();
  /** Calls that have not resolved. */
  unsettled = new Set();
  /** Whether a target of it has failed since the last `connect`, and ever. */
  isCutOff = false;
  hadFailure = false;
  /** Logs that it has reported as dropped for `maxChars` without naming them. */
  unnamedDrops = 0;
  #capture = createCapture();
  #suspension;
  #suspensions = 0;
  /** From a `connect` until it greets the new target. */
  #isTurningAway = false;

  constructor(world) {
    this.world = world;
    const document = Object.assign(new EventTarget(), { visibilityState: 'visible' });
    this.realm = new Realm({ document, localStorage: world.localStorage });
  }

  get isOpen() {
    return !this.realm.hasEnded && !this.isStopped;
  }

  connect(kind, startMs) {
    const { world } = this;
    this.session ??= createSession(this.#capture);
    this.isCutOff = false;
    const options = {
      maxChars: world.maxChars,
      fallback: world.hasFallback ? chunkIn(this, 0) : undefined,
      internist: {
        onDrop: (drop) => world.record.drop(this, drop),
        onError: (...args) => this.#onError(...args),
      },
    };
    const former = this.worker;
    const target = targetFor(this, kind, startMs);
    // A worker that is connected to again holds the suspension meanwhile, unless that takes long.
    this.#isTurningAway ||= !former || former !== this.worker || world.record.had('stall', 'kill');
    if (this.#isTurningAway) this.#forgetSuspension();
    this.session.connect(target, options, false);
  }

  log(tag, level) {
    this.#capture.accept({ n: this.world.record.log(this, tag) }, tag, { level });
  }

  call(method, timeoutMs) {
    return this.#follow(method, this.session.call(method, timeoutMs));
  }

  async persist() {
    const earlier = this.world.record.logsOf(this);
    const { durable } = await this.call('persist');
    if (durable) for (const log of earlier) log.isPersisted = true;
  }

  purge() {
    const onResolved = this.world.record.purge(this);
    this.#follow('purge', this.session.purge()).then(onResolved);
  }

  async stop(timeoutMs) {
    this.isStopped = true;
    this.#forgetSuspension();
    this.finalStats = await this.#follow('stop', this.session.stop(timeoutMs));
  }

  setSuspended(isSuspended) {
    if (isSuspended) this.#suspension ??= ++this.#suspensions;
    else {
      this.#suspension = undefined;
      for (const server of this.world.servers) server.suspendedBy.delete(this);
    }
    this.session.setSuspended(isSuspended);
  }

  /** Whether the suspension under which it posted `request` has lasted until now. */
  hasSuspendedWith({ suspension }) {
    return this.isOpen && !!suspension && suspension === this.#suspension;
  }

  fire(type) {
    const isOfDocument = ['freeze', 'resume', 'visibilitychange'].includes(type);
    (isOfDocument ? this.realm.document : this.realm).dispatchEvent(new Event(type));
    if (type === 'pagehide') this.#forgetSuspension();
  }

  end(graceMs) {
    this.realm.hasEnded = true;
    this.#forgetSuspension();
    for (const worker of this.workers) worker.onPageEnd(this, graceMs);
  }

  /** Sees each request leave. The server passes over the field that is added. */
  post(request) {
    this.world.record.request(request);
    if (!request.tasks) this.#isTurningAway = false;
    return { ...request, suspension: !this.#isTurningAway && this.#suspension };
  }

  receive(report) {
    return this.world.bug.report?.(report) ?? report;
  }

  /** A server that the page has turned away from owes it nothing. */
  #forgetSuspension() {
    if (this.#suspension) this.#suspension = ++this.#suspensions;
    for (const server of this.world.servers) server.suspendedBy.delete(this);
  }

  #onError(error, { stage }) {
    if (stage !== 'connect') return;
    if (!/worker or port failed/.test(error.message))
      this.world.record.violation(`Unexpected: ${error.stack}`);
    this.hadFailure = true;
    this.isCutOff = !/fallback takes over/.test(error.message);
    this.world.record.trouble('port');
    this.#forgetSuspension();
  }

  #follow(method, promise) {
    const call = { method };
    this.unsettled.add(call);
    return promise.finally(() => this.unsettled.delete(call));
  }
}
