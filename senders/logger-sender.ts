import type { Level, SmashedLog } from '../src/contracts/log.js';
import { type Sender, SendingResult } from '../src/contracts/sender.js';
import { checkMethods, checkNoOthers } from '../src/support/checks.js';
import { parseBody, splitMessage } from '../src/support/content.js';
import { uncaptured } from '../src/support/uncaptured.js';
import type { SenderOptions } from './options.js';
import { CONSOLE_METHODS } from './terminal.js';

/** Any logger with a method per level. `trace` and `fatal` may be missing. */
export type ExistingLogger = Readonly<
  Record<'debug' | 'info' | 'warn' | 'error', (...values: never[]) => unknown>
>;

export interface LoggerSenderOptions extends SenderOptions {
  /**
   * Calls `info(fields, message)` instead of `info(message, fields)`.
   * @default true for pino
   */
  readonly fieldsFirst?: boolean;
}

/** Hands each log to another library's logger, with the fields `tag`, `logId` and `loggedAt` added. */
export class LoggerSender implements Sender {
  readonly name: string;
  readonly #logger: Partial<Record<Level, (...values: unknown[]) => unknown>>;
  readonly #fieldsFirst: boolean;

  constructor(
    logger: ExistingLogger,
    { name = 'LoggerSender', fieldsFirst, ...others }: LoggerSenderOptions = {},
  ) {
    checkNoOthers(others);
    checkMethods(logger, 'the logger', 'debug', 'info', 'warn', 'error');
    this.name = name;
    this.#logger = logger as never;
    this.#fieldsFirst = fieldsFirst ?? 'bindings' in logger;
  }

  async send(logs: readonly SmashedLog[]): Promise<SendingResult> {
    for (const log of logs) {
      const { id, tag, time, level = 'info' } = log;
      const [message = tag, own] = splitMessage(parseBody(log));
      const fields = { ...own, tag, logId: id, loggedAt: time };
      const method = this.#logger[level] ?? this.#logger[CONSOLE_METHODS[level]];
      uncaptured(() =>
        method?.apply(this.#logger, this.#fieldsFirst ? [fields, message] : [message, fields]),
      );
    }
    return SendingResult.SUCCESS;
  }
}
