import type { Drop, ErrorSource } from '../../src/contracts/internist.js';
import type { Stats } from '../../src/contracts/loco.js';
import type { SmashedLog } from '../../src/contracts/log.js';
import { coalesce, runOf, steadyNow } from '../../src/host/index.js';
import type { Fate } from '../../src/monitor.js';
import { groupBy } from '../../src/support/batches.js';
import { lastOf } from '../../src/support/built-ins.js';
import { PROTOCOL, type Report } from '../../src/support/port-protocol.js';
import { contain, noop } from '../../src/support/promises.js';
import { addError, addFate, addNews, hasNews, type News, noNews, toFields } from './news.js';

/** A page that was killed never says that it has gone. */
const MAX_CLIENTS = 200;

export type Reply = (report: Partial<Report>) => void;

/** A run of a page, as far as this server has met it. */
export interface Client {
  readonly run: string;
  reply: Reply;
  news: News;
  heardAt: number;
  /** It has sent a whole request, so no task of it is missing here. */
  isInStep?: boolean;
  isSuspended?: boolean;
  /** Its latest request asks for that, and may still be waiting for its turn. */
  asksToSuspend?: boolean;
  /** Its purge may have been carried out before. This one has then taken later logs that the store counts as held. */
  hasRepeatedPurge?: boolean;
  /** Its page has left, or has not answered. */
  hasLeft?: boolean;
  isStopped?: boolean;
  /** Set while its suspension outlasts its stop, since it may only be connecting again. */
  suspensionHold?: object;
  /** The newest task that has been received, and the newest whose logs have been counted. */
  receivedUpTo: number;
  takenUpTo: number;
  /** Tasks that have been received and are not done. */
  readonly underWay: Set<number>;
}

/**
 * Who is connected, and what each is to hear. A log's fate goes to the client that made it. The fate of any other goes to
 * the client that spoke last, so that each is counted once. Errors go to all.
 */
export interface Clients {
  greet(run: string, reply: Reply): Client;
  /** Those that have neither stopped nor left. */
  present(): Client[];
  /** Those for whom sending is suspended. */
  suspending(): Client[];
  /** Has what happens within `work` go to this client. With `isCounted`, it has counted the logs as accepted before. */
  onBehalfOf<T>(client: Client, isCounted: boolean, work: () => T): T;
  countAccepted(amount: number): void;
  /** Without a `drop`, no Internist hears of it. */
  countFate(fate: Fate, amount: number, logs: readonly SmashedLog[], drop?: Drop): void;
  addError(stage: ErrorSource['stage'], error: unknown): void;
  /** Sends a client its news now. */
  report(client: Client, more?: Partial<Report>): void;
  reportSoon(): void;
}

const isPresent = ({ hasLeft, isStopped }: Client): boolean => !hasLeft && !isStopped;

function isSuspending({
  isSuspended,
  asksToSuspend,
  hasLeft,
  isStopped,
  suspensionHold,
  underWay,
}: Client): boolean {
  const hasEnded = hasLeft || (isStopped && !suspensionHold && !underWay.size);
  return !!(isSuspended || asksToSuspend) && !hasEnded;
}

/** One that is stopping waits for its final counts. */
const isListening = (client: Client): boolean =>
  !client.hasLeft && (!client.isStopped || client.underWay.size > 0);

/** One that has only asked who is there may have turned to another target since. */
const isCounting = (client: Client): boolean => isListening(client) && client.isInStep !== undefined;

export function createClients(state: () => Pick<Stats, 'pending' | 'durable'>): Clients {
  /** By run, with the one that spoke last at the end. */
  const clients = new Map<string, Client>();
  let unheard = noNews();
  let acting: { readonly client: Client; readonly isCounted: boolean } | undefined;

  const those = (test: (client: Client) => boolean): Client[] => [...clients.values()].filter(test);

  function newsAbout(run = ''): News {
    const maker = clients.get(run);
    const client = maker && isCounting(maker) ? maker : (acting?.client ?? lastOf(those(isCounting)));
    reportSoon();
    return client?.news ?? unheard;
  }

  function report(client: Client, more?: Partial<Report>): void {
    const { news, run, takenUpTo: taken } = client;
    client.news = noNews();
    // Its port may have closed.
    contain(() => client.reply({ loco: PROTOCOL, run, taken, ...state(), ...news, ...more }), noop);
  }

  const reportSoon = coalesce(() => {
    for (const client of those(({ news }) => hasNews(news))) report(client);
  });

  return {
    report,
    reportSoon,
    present: () => those(isPresent),
    suspending: () => those(isSuspending),

    greet(run, reply) {
      const known = clients.get(run) ?? {
        run,
        news: noNews(),
        receivedUpTo: 0,
        takenUpTo: 0,
        underWay: new Set<number>(),
      };
      const client = Object.assign(known, { reply, heardAt: steadyNow(), hasLeft: false });
      clients.delete(run);
      clients.set(run, client);
      if (clients.size > MAX_CLIENTS) clients.delete(clients.keys().next().value as string);
      addNews(client.news, unheard);
      unheard = noNews();
      return client;
    },

    onBehalfOf(client, isCounted, work) {
      const former = acting;
      acting = { client, isCounted };
      try {
        return work();
      } finally {
        acting = former;
      }
    },

    countAccepted(amount) {
      if (!acting?.isCounted) newsAbout().accepted += amount;
    },

    countFate(fate, amount, logs, drop) {
      const error = drop?.error === undefined ? undefined : toFields(drop.error);
      const add = (news: News, count: number, group: readonly SmashedLog[]): void =>
        addFate(news, [fate, count, drop && group, error], news === unheard);
      if (!logs.length) add(newsAbout(), amount, logs);
      for (const [run, group] of groupBy(logs, ({ id }) => runOf(id)))
        add(newsAbout(run), group.length, group);
    },

    addError(stage, error) {
      const listeners = those(isListening).map(({ news }) => news);
      for (const news of listeners.length ? listeners : [unheard]) addError(news, [stage, toFields(error)]);
      reportSoon();
    },
  };
}
