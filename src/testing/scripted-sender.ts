import type { SmashedLog } from '../contracts/log.js';
import { type Sender, type SendingContext, type SendingOutcome, SendingResult } from '../contracts/sender.js';
import { toOutcome } from '../delivery/index.js';

/** A sender that answers as a test tells it to, and records what it gets. */
export class ScriptedSender implements Sender {
  /** Every batch it was handed. */
  readonly batches: (readonly SmashedLog[])[] = [];
  /** The logs it answered SUCCESS to. */
  readonly delivered: SmashedLog[] = [];
  /** The answers to the next batches. An error is thrown, and `'HANG'` waits for the abort signal. */
  readonly script: (SendingResult | SendingOutcome | Error | 'HANG')[];
  /** The answer once the script has run out. */
  otherwise: SendingResult | SendingOutcome | Error | 'HANG' = SendingResult.SUCCESS;

  constructor(
    readonly name: string = 'ScriptedSender',
    script: ScriptedSender['script'] = [],
  ) {
    this.script = [...script];
  }

  async send(
    logs: readonly SmashedLog[],
    { signal }: SendingContext,
  ): Promise<SendingResult | SendingOutcome> {
    this.batches.push(logs);
    const answer = this.script.shift() ?? this.otherwise;
    if (answer instanceof Error) throw answer;
    if (answer === 'HANG')
      return new Promise((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)));
    const { result, verdicts } = toOutcome(answer);
    for (const log of logs)
      if ((verdicts?.get(log.id) ?? result) === SendingResult.SUCCESS) this.delivered.push(log);
    return answer;
  }
}
