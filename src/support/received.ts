import type { LogEntry } from '../contracts/filter.js';
import type { LocoLog, SmashedLog, Smasher } from '../contracts/log.js';

/** An entry that may have been captured and serialized elsewhere. Its `log` is then its body, parsed. */
export interface ReceivedEntry extends LogEntry {
  /** Gives the body as it came, if that can stand for what `smasher` would make of `log`. */
  readonly receivedAs?: (
    log: LocoLog,
    smasher: Smasher,
  ) => Pick<SmashedLog, 'body' | 'smasherName'> | undefined;
}
