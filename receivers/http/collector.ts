import type { SmashedLog } from '../../src/contracts/log.js';
import { keepAliveDuring, warn, withinAwake } from '../../src/host/index.js';
import { nameOf } from '../../src/support/names.js';
import { type Awaitable, contain } from '../../src/support/promises.js';
import { toSmashedLog } from '../../src/support/smashed-log.js';
import { createForwarder } from './forwarding/forwarder.js';
import { createQueueSender } from './forwarding/queue-sender.js';
import { createRecentIds } from './forwarding/recent-ids.js';
import { type Collector, type CollectorOptions, toSettings } from './options.js';
import { createHandler } from './request/handler.js';
import { readRecords, type WireRecord } from './request/records.js';
import { withServerFields } from './server-fields.js';

type Report = NonNullable<CollectorOptions['onError']>;

/** Of the pending bytes, for the fields that `enrich` adds to one request. */
const SHARE_FOR_FIELDS = 0.25;

function problemOf({ status, cause }: Parameters<Report>[0]): string {
  if (!status) return 'the collector met an error';
  const backendStatus = (cause as { status?: unknown } | undefined)?.status;
  const reason = Number.isInteger(backendStatus) ? `, since its backend answered ${backendStatus}` : '';
  return `the collector answered ${status}${reason}`;
}

/** Anyone can cause a refusal, so the console gets only the first of each status, its own or the backend's. */
function warnOncePerStatus(): Report {
  const warned = new Set<string>();
  return (error) => {
    const problem = problemOf(error);
    if (warned.has(problem)) return;
    warned.add(problem);
    warn(problem, 'This is said once: set onError to hear all.', error);
  };
}

/** A hook that hangs, as on a session store that is down, must not hold its request for ever. */
function withTimeout<Context, Result>(
  name: string,
  hook: (request: Request, context: Context) => Awaitable<Result>,
  ms: number,
): (request: Request, context: Context) => Promise<Result> {
  const giveUp = (): never => {
    throw new Error(`${name}() did not answer within ${ms} ms`);
  };
  return (request, context) => keepAliveDuring(withinAwake(ms, hook(request, context), giveUp));
}

/**
 * Makes the endpoint that takes what `HttpSender` sends, and passes it on to a sender or into an instance's queue.
 * It answers 2xx only for logs that the sender has confirmed or the queue has committed. Throws on bad options.
 */
export function createCollector<Context = unknown>(options: CollectorOptions<Context>): Collector<Context> {
  const settings = toSettings(options);
  const { loco, maxPendingBytes, timeoutMs } = settings;
  const authorize = settings.authorize && withTimeout('authorize', settings.authorize, timeoutMs);
  const enrich = settings.enrich && withTimeout('enrich', settings.enrich, timeoutMs);
  const warnOnce = warnOncePerStatus();
  const onError = settings.onError ?? warnOnce;
  const report: Report = (error) =>
    void contain(
      () => onError(error),
      (cause) => warnOnce(new Error('onError failed', { cause })),
    );

  const delivered = createRecentIds<true>(settings.rememberedIds);
  const sender = settings.sender ?? createQueueSender(loco as NonNullable<typeof loco>, delivered);
  const senderName = nameOf(sender);
  const forward = createForwarder({ ...settings, sender, delivered, report });
  // Every body stays JSON, also one that is a text, so that no sender writes a client's line breaks as they are.
  const toLog = (record: WireRecord): SmashedLog =>
    toSmashedLog(record.id, record, senderName, 'JsonSmasher', record.body);

  return createHandler(
    { ...settings, authorize },
    {
      report,
      read: (text) => readRecords(text, settings, toLog),
      async accept(logs, request, context) {
        if (!logs.length) return;
        const fields = await enrich?.(request, context);
        await forward(withServerFields(logs, fields, maxPendingBytes * SHARE_FOR_FIELDS));
      },
    },
  );
}
