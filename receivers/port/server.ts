import type { LocoConfig } from '../../src/contracts/config.js';
import type { Stats } from '../../src/contracts/loco.js';
import type { Request } from '../../src/support/port-protocol.js';
import { type Awaitable, contain, isPromise } from '../../src/support/promises.js';
import { createArrivals } from './arrivals.js';
import { type Client, createClients, type Reply } from './clients.js';
import { createGreeter } from './left-pages.js';
import { followPage, isFromBeforeFreeze } from './page-events.js';
import { readRequest } from './requests.js';
import { createServed } from './served.js';
import { keepServiceWorker, withSyncOnFailure } from './service-worker.js';
import { followSuspension, noteSuspension } from './suspension.js';
import { createPerform } from './tasks.js';

const STOPPED = { failure: 'It has been stopped' };

/** Does what clients ask for, in the order of their asking. */
export interface Server {
  /**
   * Never throws or rejects. With `outlivesPages` it resolves once the request's work is done.
   * @param outlivesPages Whether this side goes on after its last page has closed, for as long as it has work.
   */
  handle(request: Request, reply: Reply, outlivesPages?: boolean): Promise<unknown>;
  reportMalformed(cause: unknown): void;
  stop(options?: { readonly timeoutMs?: number }): Promise<Stats>;
}

export function createServer(config: LocoConfig): Server {
  const clients = createClients(() => served.state());
  const arrivals = createArrivals(clients);
  const served = createServed(config, withSyncOnFailure(clients), tellOfPurge);
  const perform = createPerform({ clients, served, arrivals, tellOfPurge, reportMalformed });
  const greet = createGreeter(clients);
  const { loco } = served;
  let turn: Promise<unknown> | undefined;
  let stopping: Promise<Stats> | undefined;

  /** Runs a step at once if none is under way, since a closing page has no later. */
  function inTurn(step: () => Awaitable<unknown>): void {
    const guarded = (): unknown => contain(step, reportMalformed);
    const result = turn ? turn.then(guarded) : guarded();
    if (!isPromise(result)) return;
    const end = (): void => {
      if (turn === own) turn = undefined;
    };
    const own = Promise.resolve(result).then(end, end);
    turn = own;
  }

  function reportMalformed(cause: unknown): void {
    const error = new Error(`A message or spill of a client cannot be read. ${cause}`);
    const rooms = served.rooms();
    if (rooms) rooms.monitor.error('connect', error);
    else clients.addError('connect', error);
  }

  function tellOfPurge(by?: Client): void {
    arrivals.notePurge(by);
    for (const client of clients.present()) if (client !== by) client.news.purged = true;
    clients.reportSoon();
  }

  /** The first round waits for a client's word, since that may be to suspend or to purge. */
  function prepare(client: Client, { tasks = [], suspended }: Request): void {
    client.isSuspended = suspended;
    followSuspension(loco, clients);
    if (stopping || client.isStopped || loco.isStarted) return;
    if (tasks.some(({ method }) => method === 'purge')) loco.purge();
    served.start();
  }

  async function handle(message: Request, reply: Reply, outlivesPages?: boolean): Promise<void> {
    const request = readRequest(message);
    const { tasks, whole, alarm } = request;
    const client = greet(request, reply);
    // Its stop may still be under way, and tells the client when it has the final counts.
    if (stopping) return stopping.then(() => clients.report(client, STOPPED));
    noteSuspension(loco, clients, client, request.suspended);
    // With no tasks it only asks who is there, as it does when it connects anew.
    if (!tasks) client.isStopped = false;
    else client.isInStep = !isFromBeforeFreeze(request) && (client.isInStep || whole);
    if (!tasks || !client.isInStep) return clients.report(client, { resend: !!tasks });

    const work: unknown[] = [];
    inTurn(() => prepare(client, request));
    for (const task of tasks) {
      if (task.seq > client.receivedUpTo) {
        client.receivedUpTo = task.seq;
        client.underWay.add(task.seq);
        inTurn(() => perform(client, task, work));
      } else if (!client.underWay.has(task.seq)) client.news.done.push(task.seq);
    }
    inTurn(() => {
      if (request.event === 'leave') client.hasLeft = true;
      work.push(
        followPage(served, request, outlivesPages || clients.present().some((other) => other !== client)),
      );
      followSuspension(loco, clients);
    });
    // At once, so that the client knows that this side lives, however long the work takes.
    clients.report(client);
    await turn;
    if (alarm) await loco.persist().then(() => wake(alarm));
    if (outlivesPages) await keepServiceWorker(served, request, work);
  }

  async function stop(options?: { readonly timeoutMs?: number }): Promise<Stats> {
    stopping ??= loco.stop(options);
    const stats = await stopping;
    for (const client of clients.present()) {
      // A client reads no counts from a failure.
      clients.report(client);
      clients.report(client, STOPPED);
    }
    return stats;
  }

  return {
    reportMalformed,
    stop,
    handle: (...args) => handle(...args).catch(reportMalformed),
  };
}

function wake(alarm: Int32Array): void {
  Atomics.store(alarm, 0, 1);
  Atomics.notify(alarm, 0);
}
