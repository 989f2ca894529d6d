import { runFilters } from './capture/index.js';
import type { LogMeta, SmashedLog } from './contracts/log.js';
import type { Rooms } from './pipeline.js';
import { createRoutes } from './routing/index.js';
import { plainSmashers } from './smashers/json-smasher.js';
import { isObject } from './support/checks.js';
import { MAX_LOG_BYTES } from './support/limits.js';
import type { ReceivedEntry } from './support/received.js';
import { fits } from './support/text.js';

/** A log that was captured and serialized elsewhere. */
export interface ReceivedLog extends LogMeta, Pick<SmashedLog, 'body' | 'smasherName'> {
  readonly urgent?: boolean;
  /** The id of each copy that routes and filters make of it, which must be the same whenever it is received. */
  idOfCopy(copy: number): string;
}

/** One sender's copy of a log, ready for the queue. */
export type Routed = readonly [log: SmashedLog, isUrgent?: boolean];

/** Filters and predicates need an object. Throws if the body claims to be JSON and is not. */
function parse({ body, smasherName }: ReceivedLog): object {
  try {
    const parsed: unknown = JSON.parse(body);
    return isObject(parsed) ? parsed : { value: parsed };
  } catch (error) {
    if (smasherName === 'JsonSmasher') throw error;
    return { message: body };
  }
}

/**
 * Unless a filter changes it, a body of the sending side's own smasher stays as it is. So does JSON that the smasher
 * on this side would only write again.
 */
export function toReceivedEntry(received: ReceivedLog): ReceivedEntry {
  const { tag, time, level, urgent, body, smasherName } = received;
  const log = parse(received);
  const receivedAs: ReceivedEntry['receivedAs'] = (filtered, smasher) => {
    const needsNoSmashing =
      smasherName !== 'JsonSmasher' ||
      (plainSmashers.has(smasher) && fits(body, smasher.maxBytes ?? MAX_LOG_BYTES));
    return filtered === log && needsNoSmashing ? received : undefined;
  };
  return { tag, time, level, urgent, log, receivedAs };
}

/** Passes received logs through a run's filters and routes. What cannot pass is counted and reported. */
export function routeReceived({ plan, monitor }: Rooms, logs: readonly ReceivedLog[]): Routed[] {
  const routed: Routed[] = [];
  let current: ReceivedLog;
  let copies = 0;
  const routes = createRoutes(
    plan,
    monitor,
    () => current.idOfCopy(copies++),
    (...copy) => routed.push(copy),
  );
  for (current of logs) {
    copies = 0;
    monitor.beginLogCall();
    try {
      const entry = toReceivedEntry(current);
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
