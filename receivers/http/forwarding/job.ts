import type { SmashedLog } from '../../../src/contracts/log.js';
import { type SendingOutcome, SendingResult } from '../../../src/contracts/sender.js';
import { takeWithin } from '../../../src/support/batches.js';
import { BATCH_BYTES } from '../../../src/support/limits.js';
import type { Part } from './shared-batch.js';

const { FAILED, RETRY } = SendingResult;

/** The logs of one request, on their way to the sender in one or more parts. */
export interface Job {
  /** RETRY if any of the logs is to be kept, and otherwise FAILED if any was refused. */
  readonly outcome: Promise<SendingOutcome>;
  /** The id of the oldest log that has not been settled. */
  firstId(): string;
  /** Its next logs. They stay its next until the part is settled. */
  nextPart(maxLogs: number): Part;
  isOver(): boolean;
  end(outcome: SendingOutcome): void;
}

export function createJob(logs: readonly SmashedLog[]): Job {
  let left = logs;
  let refusal: SendingOutcome | undefined;
  let answer: (outcome: SendingOutcome) => void;
  const outcome = new Promise<SendingOutcome>((resolve) => {
    answer = resolve;
  });
  const isOver = (): boolean => !left.length;

  function end(final: SendingOutcome): void {
    left = [];
    answer(final);
  }

  return {
    outcome,
    isOver,
    end,
    firstId: () => left[0]?.id ?? '',

    nextPart(maxLogs) {
      const next = takeWithin(left.slice(0, maxLogs), BATCH_BYTES);
      return {
        logs: next,
        isCancelled: isOver,
        settle(given) {
          left = left.slice(next.length);
          if (given.result === FAILED) refusal = given;
          if (given.result === RETRY) end(given);
          else if (isOver()) end(refusal ?? given);
        },
      };
    },
  };
}
