import { runFilters } from './capture/index.js';
import type { LogMeta, SmashedLog } from './contracts/log.js';
import type { Rooms } from './pipeline.js';
import { createRoutes } from './routing/index.js';
import { plainSmashers } from './smashers/json-smasher.js';
import { smash } from './smashers/smash.js';
import { isObject } from './support/checks.js';
import { parseExactly } from './support/exact-numbers.js';
import { MAX_LOG_BYTES } from './support/limits.js';
import { nameOf } from './support/names.js';
import type { ReceivedEntry } from './support/received.js';
import { restoreNumbers } from './support/restore-numbers.js';
import type { Surrounded } from './support/surroundings.js';
import { fits } from './support/text.js';

/** A log that was captured and serialized elsewhere. */
export interface ReceivedLog extends LogMeta, Pick<SmashedLog, 'body' | 'smasherName'> {
  readonly urgent?: boolean;
  /** The id of each copy that routes and filters make of it, which must be the same whenever it is received. */
  idOfCopy(copy: number): string;
}

/** A client's log gets its ids here. A SmashedLog has been another device's, and keeps the one that it has. */
type Received = ReceivedLog | SmashedLog;

/** One sender's copy of a log, ready for the queue. */
export type Routed = readonly [log: SmashedLog, isUrgent?: boolean];

/** Filters and predicates need an object. Throws if the body claims to be JSON and is not. */
function parse({ body, smasherName }: Received): object {
  try {
    const parsed = parseExactly(body);
    if (isObject(parsed)) return parsed;
    return body.startsWith('"') ? { message: parsed } : { value: parsed };
  } catch (error) {
    if (smasherName === 'JsonSmasher') throw error;
    return { message: body };
  }
}

/** Each sender's first copy has the id itself. Any more that a filter makes are numbered. */
function idsFrom(id: string): (senderName: string) => string {
  const senders: string[] = [];
  return (senderName) => {
    const earlier = senders.filter((name) => name === senderName).length;
    senders.push(senderName);
    return earlier ? `${id}.${earlier}` : id;
  };
}

/**
 * Unless a filter changes it, a body of the sending side's own smasher stays as it is. So does JSON that the smasher
 * on this side would only write again.
 */
export function toReceivedEntry(received: Received): ReceivedEntry & Surrounded {
  const { tag, time, level, body, smasherName } = received;
  const log = parse(received);
  const receivedAs: ReceivedEntry['receivedAs'] = (filtered, smasher) => {
    const needsNoSmashing =
      smasherName !== 'JsonSmasher' ||
      (plainSmashers.has(smasher) && fits(body, smasher.maxBytes ?? MAX_LOG_BYTES));
    if (filtered.log === log && needsNoSmashing) return received;
    if (smasherName !== 'JsonSmasher' || nameOf(smasher) !== smasherName) return undefined;
    return { body: restoreNumbers(body, smash(smasher, filtered)), smasherName };
  };
  if ('idOfCopy' in received) return { tag, time, level, log, receivedAs, urgent: received.urgent };
  // The context and span around this call are the server's, and may even be those of another request.
  return { tag, time, level, log, receivedAs, idFor: idsFrom(received.id), surroundings: {} };
}

/** Passes received logs through a run's filters and routes. What cannot pass is counted and reported. */
export function routeReceived({ plan, monitor }: Rooms, logs: readonly Received[]): Routed[] {
  const routed: Routed[] = [];
  let nextId: (senderName: string) => string;
  const routes = createRoutes(
    plan,
    monitor,
    (senderName) => nextId(senderName),
    (...copy) => routed.push(copy),
  );
  for (const received of logs) {
    let copies = 0;
    monitor.beginLogCall();
    try {
      const entry = toReceivedEntry(received);
      nextId = entry.idFor ?? (() => (received as ReceivedLog).idOfCopy(copies++));
      const { config } = plan();
      monitor.tell('onSend', entry.log, config);
      for (const each of config.filters ? runFilters(config.filters, entry, monitor) : [entry])
        routes.put(each);
    } catch (error) {
      monitor.refuse('invalid', error);
    }
    monitor.endLogCall();
  }
  return routed;
}
