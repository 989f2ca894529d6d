import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { histories, play } from './port/history.js';

const numRuns = process.env.SOAK ? 20_000 : 120;
const seed = Number(process.env.SEED ?? 1);

test(`the promises hold across a port in ${numRuns} histories`, { timeout: 120_000 + numRuns * 1000 }, () =>
  fc.assert(
    fc.asyncProperty(histories, (history) => play(history)),
    { seed, numRuns, includeErrorInReport: true },
  ),
);

const on = (slot, type, fields) => ({ type, slot, ...fields });
const log = (slot, count, tag = 'a', level = 'info') => on(slot, 'log', { count, tag, level });
const wait = (ms) => on(0, 'wait', { ms });
const connect = (slot, kind) => on(slot, 'connect', { kind, startMs: 0 });
const kill = on(0, 'kill', { losesMessages: true });
const storeFault = (ms) => on(0, 'storeFault', { methods: ['storeAll', 'rescue', 'load'], ms });
const close = on(0, 'close', { graceMs: 1 });
const spillAndStay = (event) => on(0, 'spillAndStay', { event });
const history = (kind, actions, more) => ({ kind, bulkSize: 500, actions, ...more });

test.for([
  [
    'a page that connects again keeps the others from sending',
    history('service', [on(0, 'suspend'), wait(50), log(1, 2), wait(4000), connect(0), wait(4000)]),
  ],
  [
    'no counts go to a page that greeted a server and turned to another',
    history('shared', [log(0, 1), log(0, 1), log(2, 3), connect(2, 'dedicated'), log(1, 3, 'both')], {
      seed: 600006088,
      bulkSize: 2,
    }),
  ],
  [
    'a write that lands after its server was replaced is kept',
    history('dedicated', [
      wait(50),
      on(0, 'suspend'),
      log(0, 1),
      connect(0, 'shared'),
      on(0, 'storeStall', { ms: 4000 }),
    ]),
  ],
  [
    'what a server could not commit before it stopped, it takes again',
    history('shared', [wait(50), on(0, 'suspend'), storeFault(4000), log(0, 2), connect(0), wait(9000)]),
  ],
  [
    'a stopped server leaves in the spill what it could not commit',
    history('dedicated', [wait(50), on(0, 'suspend'), storeFault(1100), log(0, 4), on(0, 'stop', { ms: 1 })]),
  ],
  [
    'logs that went to a dead worker and then overflowed are reported',
    history('shared', [wait(50), kill, log(0, 1), wait(9000), log(0, 6)], { maxChars: 700 }),
  ],
  [
    'logs that were taken, overflowed and then died with the worker are reported',
    history(
      'service',
      [on(0, 'suspend'), storeFault(4000), log(0, 4), wait(300), log(0, 4), wait(300), kill],
      {
        maxChars: 700,
      },
    ),
  ],
  [
    'a page that purges does not undo the purge of another',
    history('service', [on(0, 'purge'), log(0, 1, 'both'), on(2, 'purge')], { seed: 124140854 }),
  ],
  [
    'a purge that is repeated after a kill spares later logs',
    history('service', [
      ...[wait(50), on(0, 'suspend'), on(0, 'purge'), log(0, 1, 'a', 'error')],
      ...[on(0, 'stallPort', { ms: 1100 }), wait(300), kill],
    ]),
  ],
  [
    'a purged log is not reported as unsaved',
    history('shared', [wait(50), kill, log(0, 1), wait(205), on(0, 'purge'), on(0, 'stop', { ms: 9000 })]),
  ],
  [
    'a page counts the logs that another has taken from its spill',
    history('service', [log(0, 2, 'both'), spillAndStay('freeze'), on(1, 'visit')]),
  ],
])('%s', ([, given]) => play(given));

describe('a planted bug is caught', () => {
  const inTasks = (change) => ({
    request: (request) => ({
      ...request,
      tasks: request.tasks?.map((task) => ({ ...task, ...change(task) })),
    }),
  });
  const inStore = (change) => ({ store: (store) => ({ ...store, ...change(store) }) });

  const stall = on(0, 'stallPort', { ms: 1100 });
  const plain = history('service', [log(0, 3), on(0, 'persist'), wait(1100)], { bulkSize: 2 });

  test.for([
    [
      'confirming before the commit',
      inStore((store) => ({ storeAll: (logs) => void store.storeAll(logs).catch(() => {}) })),
      history('service', [wait(50), on(0, 'storeStall', { ms: 1100 }), log(0, 1), wait(300), kill]),
      'Lost',
    ],
    [
      'ignoring `repeat`',
      inTasks(() => ({ repeat: false })),
      history('service', [wait(50), log(0, 1, 'a', 'error'), stall, wait(300), kill]),
      'committed twice',
    ],
    [
      'rescuing what the store has held',
      inStore((store) => ({ rescue: store.storeAll })),
      history('dedicated', [wait(50), log(0, 1), on(0, 'close', { graceMs: 2000 }), wait(4000)]),
      'committed twice',
    ],
    ['rescuing nothing', inStore(() => ({ rescue() {} })), history('dedicated', [log(0, 1), close]), 'Lost'],
    [
      'ignoring a suspension',
      { request: (request) => ({ ...request, suspended: false }) },
      history('shared', [on(0, 'suspend'), log(0, 1), wait(9000)]),
      'while suspended',
    ],
    [
      'passing over a purge',
      inTasks(({ method }) => method === 'purge' && { method: 'stats' }),
      history('shared', [on(0, 'suspend'), log(0, 1), wait(300), on(0, 'purge'), wait(300)]),
      'after a purge',
    ],
    [
      'purging later logs',
      inTasks(({ batch }) => batch && { purged: true }),
      history('shared', [on(0, 'purge'), log(0, 1)]),
      'Lost',
    ],
    ['reporting no fates', { report: (report) => ({ ...report, fates: [] }) }, plain, 'do not add up'],
    ['confirming nothing', { report: (report) => ({ ...report, done: [] }) }, plain, 'not settled'],
    [
      'loading the newest first',
      inStore((store) => ({ load: async (size, name) => (await store.load(1000, name)).slice(-size) })),
      plain,
      'Out of order',
    ],
  ])('%s', async ([, bug, given, message]) => {
    await play(given);
    await expect(play(given, bug)).rejects.toThrow(message);
  });
});
