import type { Stats } from '../../src/contracts/loco.js';
import { type ReceivedLog, toReceivedEntry } from '../../src/intake.js';
import type { Rooms } from '../../src/pipeline.js';
import type { Task } from '../../src/support/port-protocol.js';
import { type Awaitable, isPromise } from '../../src/support/promises.js';
import type { Arrivals } from './arrivals.js';
import type { Client, Clients } from './clients.js';
import { type Content, readLogs } from './requests.js';
import type { Served } from './served.js';

export interface TaskContext {
  readonly clients: Clients;
  readonly served: Served;
  readonly arrivals: Arrivals;
  tellOfPurge(by: Client): void;
  reportMalformed(cause: unknown): void;
}

/** Begins a task. Returns what the next must wait for, and adds to `work` what it need not. */
export type Perform = (client: Client, task: Task, work: unknown[]) => Awaitable<unknown>;

const unsavedIn = ({ monitor }: Rooms): number | undefined => monitor.stats(0, false).dropped.unsaved;

export function createPerform({
  clients,
  served,
  arrivals,
  tellOfPurge,
  reportMalformed,
}: TaskContext): Perform {
  const { loco } = served;

  function finish(client: Client, { seq }: Task, isUnreadable = false): void {
    client.underWay.delete(seq);
    client.news.done.push(isUnreadable ? -seq : seq);
    clients.reportSoon();
  }

  function call(client: Client, { method, timeoutMs }: Task): Promise<Partial<Stats>> {
    if (method === 'persist') return loco.persist();
    if (method === 'flush') return loco.flush({ timeoutMs });
    if (method === 'stats') return loco.stats();
    if (method === 'purge') {
      tellOfPurge(client);
      return loco.purge();
    }
    client.isStopped = true;
    const isLast = !clients.present().length;
    return isLast ? loco.stop({ timeoutMs }) : loco.persist().then(() => loco.flush({ timeoutMs }));
  }

  function performCall(client: Client, task: Task, work: unknown[]): Awaitable<unknown> {
    client.takenUpTo = task.seq;
    const called = call(client, task).then((result) => {
      const { pending, durable } = { ...served.state(), ...result };
      finish(client, task);
      clients.report(client, { pending, durable });
    });
    work.push(called);
    // A purge that the client repeats would take later logs with it, so it is done before any of those.
    return task.method === 'purge' ? called : undefined;
  }

  function read(task: Task): Content | undefined {
    try {
      return readLogs(task);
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
      if (content && !task.purged) hold(content);
      client.takenUpTo = task.seq;
      return finish(client, task, !content);
    }
    const commit = (): void => {
      client.takenUpTo = task.seq;
      // What a stop could not save, the page may yet.
      work.push(rooms.queue.whenCommitted().then(() => unsavedIn(rooms) || finish(client, task)));
    };
    const taken = arrivals.take(rooms, client, task, content);
    return isPromise(taken) ? taken.then(commit) : commit();
  }

  return (client, task, work) => (task.method ? performCall : performLogs)(client, task, work);
}
