import fc from 'fast-check';
import { InMemoryStore } from 'loco-shipper/stores';
import { expect, test } from 'vitest';
import { histories, historiesOnBadLinks, play } from './history.js';

const numRuns = process.env.SOAK ? 100_000 : 1000;
const badLinkRuns = process.env.SOAK ? 5000 : 200;
const seed = Number(process.env.SEED ?? 1);
const simulate = (Store, options) =>
  fc.assert(
    fc.asyncProperty(histories, (history) => play(history, Store)),
    { seed, numRuns, includeErrorInReport: true, ...options },
  );

test(`the promises hold in ${numRuns} histories`, { timeout: 60_000 + numRuns * 100 }, () =>
  simulate(InMemoryStore),
);

const simulateBadLinks = (Store, wrapSend, options) =>
  fc.assert(
    fc.asyncProperty(historiesOnBadLinks, (history) => play(history, Store, wrapSend)),
    { seed, numRuns: badLinkRuns, includeErrorInReport: true, ...options },
  );

test(
  `they hold in ${badLinkRuns} histories with bad links and poison logs`,
  { timeout: 60_000 + numRuns * 100 },
  () => simulateBadLinks(),
);

const on = (slot, type, fields) => ({ type, slot, ...fields });
const log = (slot, count, tag = 'a', level = 'info') => on(slot, 'log', { count, tag, level });
const fault = (slot, name, behaviour) => on(slot, 'senderFault', { name, behaviour });
const wait = (ms) => on(0, 'wait', { ms });

test('logs in memory drain after another instance has evicted the batch in flight', () => {
  const storeFault = { type: 'storeFault', slot: 0, methods: ['storeAll', 'claim', 'count'], ms: 4000 };
  const actions = [
    [log(1, 1, 'both'), log(1, 1, 'b', 'error'), log(0, 1, 'a'), fault(2, 'a', 'RETRY'), wait(150)],
    [fault(0, 'b', 'hang'), log(0, 2, 'both'), storeFault, wait(1100)],
    [log(1, 5, 'both'), log(1, 1, 'b'), fault(0, 'b', 'slow'), wait(1100), log(1, 4, 'a')],
  ].flat();
  return play({ seed: 0, bulkSize: 5, maxLogs: 6, actions });
});

test('a purge corrects the count of a sent log that another instance has purged', () => {
  const actions = [
    [fault(0, 'a', 'slow'), on(1, 'purge'), log(2, 1), log(0, 2), log(1, 4)],
    [on(2, 'storeStall', { ms: 9000 }), on(0, 'persist'), wait(9000), log(0, 1, 'a', 'error')],
    [on(2, 'purge'), on(0, 'purge'), wait(1100), on(2, 'crash')],
  ].flat();
  return play({ seed: 2, bulkSize: 2, maxLogs: 6, actions });
});

test('a crash may come between the correction of a drop and its count', () => {
  const actions = [
    on(1, 'storeFault', { methods: ['storeAll', 'count'], ms: 4000 }),
    [fault(0, 'a', 'hang'), log(1, 5), wait(4000), on(1, 'persist')],
    [log(1, 2, 'a', 'error'), log(2, 2), wait(4000), on(1, 'crash')],
  ].flat();
  return play({ seed: 0, bulkSize: 2, maxLogs: 6, actions });
});

test('a crash may take the report of a log that overflowed memory during its send', () => {
  const actions = [
    on(1, 'storeFault', { methods: ['storeAll', 'count'], ms: 4000 }),
    [
      fault(0, 'a', 'hang'),
      log(1, 2),
      wait(4000),
      log(1, 5),
      wait(4000),
      on(1, 'persist'),
      wait(1),
      on(1, 'crash'),
    ],
  ].flat();
  return play({ seed: 0, bulkSize: 2, maxLogs: 6, actions });
});

test('a crash may take the count of an evicted log that another instance has delivered', () => {
  const actions = [
    [fault(0, 'a', 'hang'), log(0, 1), wait(1100), log(0, 3, 'both'), fault(0, 'a', 'slow')],
    [on(1, 'setClock', { ms: -5e9 }), wait(9000), on(0, 'crash')],
  ].flat();
  return play({ seed: 0, bulkSize: 2, maxLogs: 6, actions });
});

test('the logs to probe may be evicted while the oldest is failing', () => {
  const large = (count, size) => on(0, 'log', { count, tag: 'a', size });
  const actions = [
    [fault(0, 'a', 'hang'), large(12, 40_000), wait(150), on(1, 'wait', { ms: 260 })],
    [log(0, 5, 'b'), large(1, 2000), wait(2)],
  ].flat();
  const link = { maxBytes: 100_000, bytesPerMs: Infinity };
  return play({ seed: 0, bulkSize: 5, maxLogs: 6, actions, link });
});

class DeletesBeforeSending extends InMemoryStore {
  load(...args) {
    const logs = super.load(...args);
    super.delete(logs);
    return logs;
  }
}

class LoadsNewestFirst extends InMemoryStore {
  load(size, senderName) {
    return super.load(Infinity, senderName).slice(-size);
  }
}

class HidesMissingLogs extends InMemoryStore {
  delete(logs) {
    super.delete(logs);
  }
}

class KeepsClaimsForGood extends InMemoryStore {
  claim(senderName, owner, ms) {
    return super.claim(senderName, owner, ms && Infinity);
  }
}

test.for([
  [DeletesBeforeSending, /Lost|do not add up/],
  [LoadsNewestFirst, /Out of order/],
  [HidesMissingLogs, /do not add up/],
  [KeepsClaimsForGood, /not drained/],
])('a planted bug is caught: %o', async ([Store, message]) => {
  await expect(simulate(Store, { numRuns: 3000, endOnFailure: true })).rejects.toThrow(message);
});

class ShowsOnlyTheOldest extends InMemoryStore {
  load(size, senderName) {
    return super.load(Number.isFinite(size) ? Math.min(size, 5) : size, senderName);
  }
}

function keepsTheFailedSize(send) {
  let failedSize = 0;
  return async ([first, ...others], context) => {
    const othersSize = others.reduce((total, { body }) => total + body.length, 0);
    const body = first.body.padEnd(failedSize - othersSize);
    failedSize = body.length + othersSize;
    const result = await send([{ ...first, body }, ...others], context);
    failedSize = 0;
    return result;
  };
}

const ignoresExtraTime = (send) => (logs, context) => {
  const controller = new AbortController();
  context.signal.addEventListener('abort', () => controller.abort());
  setTimeout(() => controller.abort(), 30_000);
  return send(logs, { signal: controller.signal });
};

test.for([
  ['no log behind the poison is seen', ShowsOnlyTheOldest],
  ['a request that failed gets no smaller', InMemoryStore, keepsTheFailedSize],
  ['a large log gets no more time', InMemoryStore, ignoresExtraTime],
])('a planted bug that stops progress is caught: %s', async ([, Store, wrapSend]) => {
  await expect(simulateBadLinks(Store, wrapSend, { endOnFailure: true })).rejects.toThrow(
    'A healthy log is stuck',
  );
});
