import type { SmashedLog } from '../../src/contracts/log.js';
import { SendingResult } from '../../src/contracts/sender.js';
import { check } from '../../src/support/checks.js';
import { toWireRecord } from '../../src/support/wire.js';
import type { Tally } from '../tally.js';

/** How a log is written as text: as a wire record, as its body alone, or by your function. */
export type TextFormat = 'wire' | 'body' | ((log: SmashedLog) => string);

/** The JSON smashers leave time, tag and level to the wire record. Any other, such as a layout, has chosen its text. */
const byItsSmasher = (log: SmashedLog): string =>
  log.smasherName === 'JsonSmasher' || log.smasherName === 'SuperJsonSmasher' ? toWireRecord(log) : log.body;

export function toFormatter(format: TextFormat | undefined): (log: SmashedLog) => string {
  if (typeof format === 'function') return format;
  check(!format || format === 'wire' || format === 'body', 'format', '"wire", "body" or a function');
  return format === 'wire' ? toWireRecord : format === 'body' ? (log) => log.body : byItsSmasher;
}

/** Each log with its text. One on which `format` throws is refused, since it would block its queue for good. */
export function formatEach(
  logs: readonly SmashedLog[],
  format: (log: SmashedLog) => string,
  tally: Tally,
): { logs: SmashedLog[]; texts: string[] } {
  const done = { logs: [] as SmashedLog[], texts: [] as string[] };
  for (const log of logs) {
    try {
      done.texts.push(format(log));
      done.logs.push(log);
    } catch (error) {
      tally.record([log], { result: SendingResult.FAILED, error });
    }
  }
  return done;
}

/** Asks the app for a text that the logs can do without, such as a header. A throw is only reported. */
export function optionalText(make: () => string, tally: Tally): string | undefined {
  try {
    return make();
  } catch (error) {
    tally.error = error;
    return undefined;
  }
}
