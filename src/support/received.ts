import type { LogEntry } from '../contracts/filter.js';
import type { SmashedLog, Smasher } from '../contracts/log.js';

/** An entry that may have been captured and serialized elsewhere. Its `log` is then its body, parsed. */
export interface ReceivedEntry extends LogEntry {
  /** Gives the body for what the filters have made of it, if that should not be left to `smasher` alone. */
  readonly receivedAs?: (
    filtered: LogEntry,
    smasher: Smasher,
  ) => Pick<SmashedLog, 'body' | 'smasherName'> | undefined;
  /** Gives the id for one sender's copy, if the log came with an id of its own. */
  readonly idFor?: (senderName: string) => string;
}
