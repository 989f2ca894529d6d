import type { SmashedLog } from '../src/contracts/log.js';
import { type Sender, SendingResult } from '../src/contracts/sender.js';
import { checkNoOthers, checkNumbers } from '../src/support/checks.js';
import type { SenderOptions } from './options.js';

/** The options of `MemorySender`. */
export interface MemorySenderOptions extends SenderOptions {
  /**
   * How many of the latest logs to keep.
   * @default 10000
   */
  readonly maxLogs?: number;
}

/** Collects logs in an array, for tests and for showing recent logs. */
export class MemorySender implements Sender {
  readonly name: string;
  /** Oldest first. */
  readonly logs: SmashedLog[] = [];
  readonly maxLogs: number;

  constructor({ name = 'MemorySender', maxLogs = 10_000, ...others }: MemorySenderOptions = {}) {
    checkNoOthers(others);
    checkNumbers({ maxLogs });
    this.name = name;
    this.maxLogs = maxLogs;
  }

  async send(logs: readonly SmashedLog[]): Promise<SendingResult> {
    for (const log of logs) this.logs.push(log);
    this.logs.splice(0, this.logs.length - this.maxLogs);
    return SendingResult.SUCCESS;
  }
}
