import { random, roundRobin } from '../../../senders/combinators/balance.js';
import { fallback } from '../../../senders/combinators/fallback.js';
import { retrying } from '../../../senders/combinators/retrying.js';
import { repeating, split } from '../../../senders/combinators/split.js';
import type { Filter, LogEntry } from '../../../src/contracts/filter.js';
import type { SmashedLog } from '../../../src/contracts/log.js';
import type { Sender } from '../../../src/contracts/sender.js';
import { sendAtOnce } from '../../../src/filters/matching.js';
import { snapshot } from '../../../src/support/snapshot.js';
import { around, envelopeOf, matchesOf, oneByOne, sendSome } from './envelope.js';
import type { Branch, Part, TargetContext, TargetTypes } from './target.js';

/** A Discard buffer with a timeout lets this many logs gather, of which it writes the last. */
const DISCARD_BATCH_SIZE = 10_000;

/** The one target inside a wrapper, with `change` applied to each of its branches. */
function wrap({ children, reader }: TargetContext, change: (branch: Branch) => Partial<Branch>): Branch[] {
  const [only, another] = children();
  if (another || !only) reader.fail('needs exactly one target inside it');
  return (only ?? []).map((branch) => ({ ...branch, ...change(branch) }));
}

/** Makes a branch's conditions those of its parts, for when it is about to share a queue. */
export const guardedParts = ({ parts, conditions }: Branch): Part[] =>
  parts.map((part) =>
    conditions.length
      ? {
          ...part,
          isConditional: true,
          render: (log, meta) =>
            conditions.every((holds) => holds(log, meta)) ? part.render(log, meta) : undefined,
        }
      : part,
  );

/** The targets of a group share one queue, since which of them gets a log is decided when it is sent. */
function group(context: TargetContext, combine: (senders: Sender[]) => Sender): Branch[] {
  const children = context.children().filter((branches) => branches.length);
  const branches = children.flat();
  if (!branches.length) context.reader.fail('has no usable target inside it');
  if (branches.some(({ filters, buffering }) => filters.length || buffering)) {
    context.problems.add(
      'warning',
      context.reader.element,
      `Buffering and AutoFlush inside ${context.reader.owner} apply to the whole group`,
    );
  }
  const senders = children.map((each) =>
    each[1] ? split(each.map(({ sender }) => sender)) : (each[0] as Branch).sender,
  );
  const { filters = [], buffering } =
    branches.find((branch) => branch.filters.length || branch.buffering) ?? {};
  const batchSize = branches.find((branch) => branch.batchSize)?.batchSize;
  return [
    {
      sender: combine(senders),
      parts: branches.flatMap(guardedParts),
      conditions: [],
      filters,
      buffering,
      batchSize,
    },
  ];
}

/** Holds the latest logs, and lets them go only for an AutoFlush in front of it or a call of `flush`. */
function keepLatest(size: number): Filter {
  const held: LogEntry[] = [];
  const filter: Filter = (entry) => {
    if (held.push({ ...entry, log: snapshot(entry.log) }) > size) held.shift();
    return entry.urgent ? held.splice(0) : null;
  };
  const release = (isFlush: boolean): LogEntry[] => (isFlush ? held.splice(0) : []);
  return Object.assign(filter, { readOnly: true, release, clear: () => void held.splice(0) });
}

function buffering(context: TargetContext): Branch[] {
  const { reader } = context;
  const size = reader.integer('bufferSize') ?? 100;
  const timeout = reader.integer('flushTimeout') ?? -1;
  const timing = {
    timeoutMs: timeout > 0 ? timeout : Infinity,
    sliding: reader.flag('slidingTimeout') ?? true,
  };
  if (size < 1) reader.fail('needs a "bufferSize" of at least 1');
  if (reader.choice('overflowAction', ['Flush', 'Discard']) !== 'Discard') {
    return wrap(context, () => ({ buffering: { ...timing, count: size, batchSize: size }, file: undefined }));
  }
  if (timeout <= 0)
    return wrap(context, ({ filters }) => ({
      filters: [keepLatest(size), ...filters],
      batchSize: size,
      file: undefined,
    }));
  return wrap(context, ({ sender }) => ({
    sender: around(sender, (logs, sending) => sendSome(logs, logs.slice(-size), sender, sending)),
    buffering: { ...timing, count: Infinity, batchSize: Math.max(size, DISCARD_BATCH_SIZE) },
    file: undefined,
  }));
}

function postFiltering(context: TargetContext): Branch[] {
  const { reader, layouts, problems, key, label } = context;
  const rules = problems.readEach(reader.children('when'), (each) => ({
    exists: layouts.condition(each, 'exists') ?? each.fail('needs "exists"'),
    filter: layouts.condition(each, 'filter'),
  }));
  const exists = matchesOf(rules.map((rule) => ({ when: rule.exists })));
  const passes = matchesOf([
    ...rules.map((rule) => ({ when: rule.filter })),
    { when: layouts.condition(reader, 'defaultFilter') },
  ]);
  const part: Part = {
    key,
    label,
    callSiteFrames: 0,
    fields: [],
    render: (log, meta) => ({
      exists: exists?.smash(log, meta) ?? '',
      passes: passes?.smash(log, meta) ?? '',
    }),
  };
  const choose = (logs: readonly SmashedLog[]): SmashedLog[] => {
    const marks = logs.map((log) => envelopeOf(log)[key]);
    // The earliest log that meets any rule picks the filter for the whole batch.
    const chosen = marks.find((mark) => mark?.exists?.includes('1'))?.exists?.indexOf('1') ?? -1;
    return logs.filter((_, index) => marks[index]?.passes?.slice(chosen)[0] !== '0');
  };
  return wrap(context, ({ sender, parts, batchSize = 1 }) => ({
    sender: around(sender, (logs, sending) => sendSome(logs, choose(logs), sender, sending)),
    parts: [...parts, part],
    batchSize,
    file: undefined,
  }));
}

/** Lets a number of logs through in each interval, which begins with its first log. */
function limiting(context: TargetContext): Branch[] {
  const { reader } = context;
  const [limit = 1000, interval = '01:00'] = [reader.integer('messageLimit'), reader.simple('interval')];
  const [, ...parts] =
    /^\s*(?:(\d+)(?:\.|\s*$))?(?:(\d+):(\d+)(?::([\d.]+))?)?\s*$/.exec(interval) ??
    reader.fail(`needs an "interval" like 01:00:00, not "${interval}"`);
  const intervalMs = [86_400_000, 3_600_000, 60_000, 1000].reduce(
    (sum, ms, index) => sum + ms * Number(parts[index] ?? 0),
    0,
  );
  return wrap(context, ({ conditions }) => {
    let [count, until] = [0, -Infinity];
    const isWithinLimit = (): boolean => {
      if (Date.now() > until) [count, until] = [0, Date.now() + intervalMs];
      return ++count <= limit;
    };
    return { conditions: [isWithinLimit, ...conditions] };
  });
}

/** NLog's wrappers and groups, as schedulers, filters and combinators. */
export const WRAPPER_TYPES: TargetTypes = {
  asyncwrapper(context) {
    // Every target is asynchronous already, and its queue is bounded by the store.
    context.reader.raw(
      'queueLimit',
      'overflowAction',
      'batchSize',
      'timeToSleepBetweenBatches',
      'fullBatchSizeWriteLimit',
      'forceLockingQueue',
    );
    return wrap(context, () => ({}));
  },
  autoflushwrapper(context) {
    const condition = context.layouts.condition(context.reader, 'condition') ?? (() => true);
    context.reader.raw('asyncFlush', 'flushOnConditionOnly');
    return wrap(context, ({ filters }) => ({
      filters: [sendAtOnce({ when: condition }), ...filters],
      file: undefined,
    }));
  },
  bufferingwrapper: buffering,
  filteringwrapper(context) {
    const condition =
      context.layouts.condition(context.reader, 'condition') ?? context.reader.fail('needs "condition"');
    return wrap(context, ({ conditions }) => ({ conditions: [condition, ...conditions] }));
  },
  limitingwrapper: limiting,
  groupbywrapper(context) {
    // It only sorts a batch so that a file is opened less often, and a File target does that itself.
    context.reader.raw('key');
    return wrap(context, () => ({}));
  },
  postfilteringwrapper: postFiltering,
  retryingwrapper(context) {
    const [retries = 3, delayMs = 100] = ['retryCount', 'retryDelayMilliseconds'].map((name) =>
      context.reader.integer(name),
    );
    context.reader.raw('enableBatchWrite');
    return wrap(context, ({ sender }) => ({
      sender: retrying(sender, { retries, delayMs, backoff: 'fixed' }),
      file: undefined,
    }));
  },
  repeatingwrapper(context) {
    const times = context.reader.integer('repeatCount') ?? 3;
    // NLog repeats each log before it turns to the next.
    return wrap(context, ({ sender }) => ({ sender: oneByOne(repeating(sender, times)), file: undefined }));
  },
  fallbackgroup(context) {
    const returnToFirst = context.reader.flag('returnToFirstOnSuccess');
    context.reader.raw('enableBatchWrite');
    return group(context, (senders) => fallback(senders, { returnToFirst }));
  },
  // NLog chooses anew for each log.
  roundrobingroup: (context) => group(context, (senders) => oneByOne(roundRobin(senders))),
  randomizegroup: (context) => group(context, (senders) => oneByOne(random(senders))),
  splitgroup: ({ children }) => children().flat(),
};
