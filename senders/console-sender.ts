import type { SmashedLog } from '../src/contracts/log.js';
import { type Sender, SendingResult } from '../src/contracts/sender.js';
import type { SenderOptions } from './options.js';

/** Prints each log on the console. */
export class ConsoleSender implements Sender {
  readonly name: string;

  constructor({ name = 'ConsoleSender' }: SenderOptions = {}) {
    this.name = name;
  }

  async send(logs: readonly SmashedLog[]): Promise<SendingResult> {
    for (const { time, tag, body } of logs)
      console.log('%s', `${new Date(time).toISOString()} ${tag} ${body}`);
    return SendingResult.SUCCESS;
  }
}
