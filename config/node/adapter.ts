import type { LocoInstance } from '../../src/contracts/loco.js';
import type { LogRecord } from '../../src/logger/record.js';
import type { Surrounded } from '../../src/support/surroundings.js';
import type { Fields } from '../../src/support/values.js';

/** Where another library's logs enter the pipeline. */
export interface AdapterOptions {
  /** @default Loco */
  readonly loco?: LocoInstance;
  /** @default the logger's `name`, or else the library's */
  readonly tag?: string;
}

/** For a log whose call is over: the scope and span that are active now may be another request's. */
export const UNKNOWN_SURROUNDINGS: Surrounded = { surroundings: {} };

/** Gives another library's log the shape of a logger's record. */
export const toAdaptedRecord = (message: string, data: Fields, error: unknown): LogRecord => ({
  message,
  ...(Object.keys(data).length > 0 && { data }),
  ...(error !== undefined && { error }),
});

export function takeField(fields: Fields, key: string): unknown {
  const value = fields[key];
  delete fields[key];
  return value;
}
