import type { LocoConfig } from '../contracts/config.js';
import type { LogMeta, SmashedLog } from '../contracts/log.js';
import { SendingResult } from '../contracts/sender.js';
import { Loco } from '../loco.js';
import { JsonSmasher } from '../smashers/json-smasher.js';
import { checkNames } from '../support/checks.js';
import { noop } from '../support/promises.js';
import { arrayStore } from './array-store.js';

/** The parts of the app's config that a test may want to keep. Their defaults are the config's. */
export interface RecordLogsOptions extends Pick<LocoConfig, 'filters' | 'minLevel' | 'strict'> {}

/** A log as a collector would get it, without its id. */
export interface RecordedLog extends LogMeta {
  /** Parsed from its JSON. That of a logger has `message`, `data` and the other fields of a `LogRecord`. */
  readonly log: Record<string, unknown>;
}

let isRecording = false;

function markAsRecording(): () => void {
  isRecording = true;
  return () => {
    isRecording = false;
  };
}

/**
 * Takes over the default `Loco`, whether or not it runs, and sends nothing. Returns an array that gets each
 * later log within the log call, until the next `recordLogs` or `stop`. Call it before each test.
 */
export function recordLogs(options: RecordLogsOptions = {}): RecordedLog[] {
  checkNames(options, 'filters minLevel strict');
  const logs: RecordedLog[] = [];
  const record = ({ tag, level, time, body }: SmashedLog): void =>
    void logs.push({ tag, ...(level && { level }), time, log: JSON.parse(body) });

  // `replace` would keep the app's store, and a test's logs must not be left there for a real sender.
  if (Loco.isStarted && !isRecording) Loco.stop({ timeoutMs: 0 });
  // `start` replays the held logs. They must reach neither the array nor a filter that remembers them.
  Loco.start(
    {
      store: arrayStore(),
      smasher: new JsonSmasher(),
      scheduler: { schedule: noop },
      senders: [[{ name: 'recordLogs', send: async () => SendingResult.SUCCESS }, ['**']]],
      onStart: markAsRecording,
      extra: { internist: { onDrop: noop } },
    },
    { replace: true },
  );
  Loco.reconfigure({ ...options, extra: { internist: { onStoreOffer: record } } });
  return logs;
}
