import type { Stats } from '../../src/contracts/loco.js';
import { type ReceivedLog, toReceivedEntry } from '../../src/intake.js';
import type { Task } from '../../src/support/port-protocol.js';
import { type Awaitable, isPromise } from '../../src/support/promises.js';
import type { Arrivals } from './arrivals.js';
import type { Client, Clients } from './clients.js';
import { purgeBefore } from './late-purge.js';
import { type Content, readLogs, readPurgeTime } from './requests.js';
import type { Served } from './served.js';
import { followSuspension, holdSuspension } from './suspension.js';

export interface TaskContext {
  readonly clients: Clients;
  readonly served: Served;
  readonly arrivals: Arrivals;
  tellOfPurge(by: Client): void;
  reportMalformed(cause: unknown): void;
}

/** Begins a task. Returns what the next must wait for, and adds to `work` what it need not. */
export type Perform = (client: Client, task: Task, work: unknown[]) => Awaitable<unknown>;

/** Logs that are in the queue, and not yet committed. */
interface Uncommitted {
  readonly client: Client;
  readonly task: Task;
  readonly content: Content;
}

export function createPerform({
  clients,
  served,
  arrivals,
  tellOfPurge,
  reportMalformed,
}: TaskContext): Perform {
  const { loco } = served;
  const uncommitted = new Set<Uncommitted>();

  function finish(client: Client, { seq }: Task, isRefused = false): void {
    client.underWay.delete(seq);
    client.news.done.push(isRefused ? -seq : seq);
    clients.reportSoon();
  }

  function call(
    client: Client,
    { method, timeoutMs: given, repeat, replaced }: Task,
  ): Promise<Partial<Stats>> {
    const timeoutMs = given === undefined ? undefined : Number(given);
    if (method === 'persist') return loco.persist();
    if (method === 'flush') return loco.flush({ timeoutMs });
    if (method === 'stats') return loco.stats();
    if (method === 'purge') {
      client.hasRepeatedPurge ||= repeat;
      tellOfPurge(client);
      return loco.purge();
    }
    client.isStopped = true;
    const isLast = !clients.present().length;
    const stopped = isLast ? stopRun(timeoutMs) : loco.persist().then(() => loco.flush({ timeoutMs }));
    if (replaced) holdSuspension(loco, clients, client, stopped);
    return stopped;
  }

  /** What the run cannot commit is still with its client, and must be taken again if it comes again. */
  async function stopRun(timeoutMs?: number): Promise<Stats> {
    const atRisk = [...uncommitted];
    for (const { content } of atRisk) arrivals.forget(content);
    const stats = await loco.stop({ timeoutMs });
    for (const { client, task } of atRisk.filter((each) => uncommitted.delete(each))) {
      client.underWay.delete(task.seq);
      client.receivedUpTo = Math.min(client.receivedUpTo, task.seq - 1);
      client.isInStep = false;
    }
    return stats;
  }

  function performCall(client: Client, task: Task, work: unknown[]): Awaitable<unknown> {
    client.takenUpTo = task.seq;
    const called = call(client, task).then((result) => {
      const { pending, durable } = { ...served.state(), ...result };
      finish(client, task);
      clients.report(client, { pending, durable });
      if (task.method === 'stop') followSuspension(loco, clients);
    });
    work.push(called);
    // A purge that the client repeats would take later logs with it, so it is done before any of those.
    return task.method === 'purge' ? called : undefined;
  }

  function read(task: Task): Content | undefined {
    try {
      const content = readLogs(task);
      // The client has let go of them to keep within its memory, and must learn that they never arrived.
      return task.batch && !content.logs.length ? undefined : content;
    } catch (error) {
      reportMalformed(error);
      return undefined;
    }
  }

  /** A config that is passed over, as while a page is rendered on a server, holds its logs as it would in the page. */
  function hold({ batch, logs }: Content): void {
    for (const received of batch ? (logs as ReceivedLog[]) : []) {
      const entry = toReceivedEntry(received);
      loco.post(entry.tag, entry.log, entry);
    }
  }

  function performLogs(client: Client, task: Task, work: unknown[]): Awaitable<unknown> {
    const content = read(task);
    const rooms = served.rooms();
    if (!content || !rooms) {
      // The run has ended with this client's stop, so the logs must stay in its spill.
      const isRefused = !content || !!client.isStopped;
      if (!isRefused && !task.purged) hold(content);
      client.takenUpTo = task.seq;
      return finish(client, task, isRefused);
    }
    const commit = (): void => {
      client.takenUpTo = task.seq;
      const entry = { client, task, content };
      uncommitted.add(entry);
      work.push(rooms.queue.whenCommitted().then(() => uncommitted.delete(entry) && finish(client, task)));
    };
    const taken = arrivals.take(rooms, client, task, content);
    return isPromise(taken) ? taken.then(commit) : commit();
  }

  async function performLatePurge(client: Client, task: Task, time: number): Promise<void> {
    const rooms = served.rooms();
    loco.suspend();
    const isDone = !!rooms && (await purgeBefore(rooms.queue, time));
    followSuspension(loco, clients);
    client.takenUpTo = task.seq;
    finish(client, task, !isDone);
  }

  return (client, task, work) => {
    const purgeTime = readPurgeTime(task);
    if (purgeTime !== undefined) return performLatePurge(client, task, purgeTime);
    return (task.method ? performCall : performLogs)(client, task, work);
  };
}
