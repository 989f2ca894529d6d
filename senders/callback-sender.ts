import type { SmashedLog } from '../src/contracts/log.js';
import {
  type Sender,
  type SendingContext,
  type SendingOutcome,
  SendingResult,
} from '../src/contracts/sender.js';
import { check, checkNoOthers } from '../src/support/checks.js';
import type { SenderOptions } from './options.js';

// biome-ignore lint/suspicious/noConfusingVoidType: a function that returns nothing must fit
type Answer = SendingResult | SendingOutcome | void;

/** Returning nothing counts as SUCCESS. A throw, or any answer that is no result, counts as RETRY. */
export type SenderCallback = (
  logs: readonly SmashedLog[],
  context: SendingContext,
) => Promise<Answer> | Answer;

/** Hands each batch to a function. */
export class CallbackSender implements Sender {
  readonly name: string;
  readonly #callback: SenderCallback;

  constructor(callback: SenderCallback, { name = 'CallbackSender', ...others }: SenderOptions = {}) {
    checkNoOthers(others);
    check(typeof callback === 'function', "CallbackSender's first argument", 'a function');
    this.name = name;
    this.#callback = callback;
  }

  async send(logs: readonly SmashedLog[], context: SendingContext): Promise<SendingResult | SendingOutcome> {
    return (await this.#callback(logs, context)) ?? SendingResult.SUCCESS;
  }
}
