import type { SendingScheduler } from '../contracts/scheduler.js';
import { SendingResult } from '../contracts/sender.js';
import { steadyNow } from '../host/index.js';
import { createLoco } from '../loco.js';
import { JsonSmasher } from '../smashers/json-smasher.js';
import { arrayStore } from './array-store.js';
import { assertEqual, pause, type RegisterTest } from './assertions.js';
import { ScriptedSender } from './scripted-sender.js';

/** What `testScheduler` needs to know of a scheduler. */
export interface SchedulerUnderTest {
  /** Makes a new scheduler. Give it short delays, since the tests run in real time. */
  create(): SendingScheduler;
  /**
   * How long to wait for logs to arrive before a test fails.
   * @default 4000
   */
  readonly patienceMs?: number;
}

interface Fixture {
  readonly first: ScriptedSender;
  readonly second: ScriptedSender;
  /** Logs `count` times to the first sender, or to the one with the given name. */
  post(count: number, name?: string): void;
  expectDelivered(sender: ScriptedSender, count: number): Promise<void>;
}

const CASES: Record<string, (fixture: Fixture) => Promise<void>> = {
  async 'sends logs, and those that come after a quiet spell'({ first, post, expectDelivered }) {
    post(1);
    await expectDelivered(first, 1);
    await pause(50);
    post(1);
    await expectDelivered(first, 2);
  },
  async 'sends a backlog of several batches'({ first, post, expectDelivered }) {
    post(7);
    await expectDelivered(first, 7);
  },
  async 'tries again after a failure, with no further log'({ first, post, expectDelivered }) {
    first.script.push(SendingResult.RETRY, new Error('down'));
    post(1);
    await expectDelivered(first, 1);
  },
  async 'goes on with one sender while another fails'({ first, second, post, expectDelivered }) {
    first.otherwise = SendingResult.RETRY;
    post(1);
    post(5, 'second');
    await expectDelivered(second, 5);
  },
};

/** Registers tests which check, in a real pipeline, that a scheduler never leaves logs waiting for good. */
export function testScheduler(test: RegisterTest, { create, patienceMs = 4000 }: SchedulerUnderTest): void {
  for (const [name, run] of Object.entries(CASES)) {
    test(name, async () => {
      const [first, second] = [new ScriptedSender('first'), new ScriptedSender('second')];
      const errors: string[] = [];
      const loco = createLoco({
        store: arrayStore(),
        smasher: new JsonSmasher(),
        scheduler: create(),
        senders: [
          [first, ['first']],
          [second, ['second']],
        ],
        extra: {
          sendingBulkSize: 2,
          internist: { onError: (error, { stage }) => stage === 'schedule' && errors.push(String(error)) },
        },
      });
      const post: Fixture['post'] = (count, tag = 'first') => {
        for (let n = 0; n < count; n++) loco.post(tag, { n });
      };
      const expectDelivered: Fixture['expectDelivered'] = async ({ delivered }, count) => {
        const deadline = steadyNow() + patienceMs;
        while (delivered.length < count && steadyNow() < deadline) await pause(5);
        assertEqual(delivered.length, count, 'logs delivered');
      };
      try {
        await run({ first, second, post, expectDelivered });
        assertEqual(errors, [], 'errors of the scheduler');
      } finally {
        await loco.stop({ timeoutMs: 0 });
      }
    });
  }
}
