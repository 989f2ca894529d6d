import type { SmashedLog } from '../../src/contracts/log.js';
import type { Sender, SendingContext, SendingOutcome } from '../../src/contracts/sender.js';
import { attempt } from '../../src/delivery/index.js';
import { withSendDeadline } from '../../src/host/index.js';
import { check, checkMethods, checkNoOthers, checkNumbers } from '../../src/support/checks.js';
import { BATCH_SIZE } from '../../src/support/limits.js';
import { nameOf } from '../../src/support/names.js';

/** The options that all combinators share. */
export interface CombinatorOptions {
  /** @default the child's name, or for a group one like `fallback(first,second)` */
  readonly name?: string;
  /**
   * How long one child may take, so that the others still get their turn within the send's own timeout.
   * @default 10000
   */
  readonly timeoutMs?: number;
}

/** Asks a child, and always resolves: a throw, a timeout or an unknown answer is RETRY. */
export type Ask = (child: Sender, logs: readonly SmashedLog[]) => Promise<SendingOutcome>;

/** The part that all combinators share: checks, the name, timeouts, and passing on abort and close. */
export function combine(
  kind: string | undefined,
  children: readonly Sender[],
  options: CombinatorOptions,
  send: (logs: readonly SmashedLog[], ask: Ask, context: SendingContext) => Promise<SendingOutcome>,
): Sender {
  check(Array.isArray(children) && children.length, `the first argument of ${kind}()`, 'a list of senders');
  for (const child of children) checkMethods(child, 'each sender', 'send');
  const names = children.map(nameOf);
  const { name = kind ? `${kind}(${names})` : names[0], timeoutMs = 10_000, ...others } = options;
  checkNoOthers(others);
  checkNumbers({ timeoutMs });
  return {
    name,
    keepalive: children.every((child) => child.keepalive),
    get preferredBulkSize() {
      return Math.min(...children.map((child) => child.preferredBulkSize || BATCH_SIZE));
    },
    send(logs, context) {
      const ask: Ask = (child, part) => {
        const [{ signal }, release] = withSendDeadline(context, timeoutMs);
        return attempt(signal, () => child.send([...part], { ...context, signal })).finally(release);
      };
      return send(logs, ask, context);
    },
    async close() {
      const results = await Promise.allSettled([...new Set(children)].map(async (child) => child.close?.()));
      for (const result of results) if (result.status === 'rejected') throw result.reason;
    },
  };
}
