import { type Sender, SendingResult } from '../src/contracts/sender.js';
import { checkNoOthers } from '../src/support/checks.js';
import type { SenderOptions } from './options.js';

/** Discards logs and counts them as delivered. */
export class NullSender implements Sender {
  readonly name: string;

  constructor({ name = 'NullSender', ...others }: SenderOptions = {}) {
    checkNoOthers(others);
    this.name = name;
  }

  async send(): Promise<SendingResult> {
    return SendingResult.SUCCESS;
  }
}
