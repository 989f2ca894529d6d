import assert from 'node:assert/strict';
import fc from 'fast-check';
import { IndexedDbStore } from '../../../stores/indexeddb/indexeddb-store.ts';
import { seededRandom } from '../../support/random.js';
import { installVirtualClock } from '../virtual-clock.js';
import { Page } from './page.js';
import { createLocalStorage, installRealms, Realm } from './realms.js';
import { Record } from './record.js';
import { SENDERS, STORE_METHODS } from './server.js';

const SLOTS = 3;
const KINDS = ['dedicated', 'shared', 'service', 'chunk'];

const action = (weight, type, fields = {}) => ({
  weight,
  arbitrary: fc.record({ type: fc.constant(type), slot: fc.constantFrom(0, 0, 0, 1, 2), ...fields }),
});
const duration = fc.constantFrom(1, 5, 12, 25, 150, 205, 215, 300, 1100, 4000, 9000);
const startMs = fc.constantFrom(0, 0, 300, 4000, 9000, Infinity);
const graceMs = fc.constantFrom(1, 12, 2000);

/** A log is made, and the action comes this much later, while that is on its way to the disk and back. */
const amidMs = fc.option(fc.integer({ min: 1, max: 30 }), { nil: undefined, freq: 2 });

const USE = [
  action(14, 'log', {
    count: fc.integer({ min: 1, max: 4 }),
    tag: fc.constantFrom(...SENDERS, 'both'),
    level: fc.constantFrom('info', 'info', 'error'),
  }),
  action(10, 'wait', { ms: duration }),
  action(2, 'senderFault', {
    name: fc.constantFrom(...SENDERS),
    behaviour: fc.constantFrom('RETRY', 'FAILED', 'hang', 'slow', 'lost answer'),
  }),
  action(2, 'persist'),
  action(1, 'flush', { ms: duration }),
  action(1, 'stats'),
  action(1, 'suspend'),
  action(1, 'resume'),
  action(1, 'hide'),
];

/** A history has only some of these, since most faults excuse the breaking of some promise. */
const TROUBLES = [
  [action(3, 'purge', { amidMs })],
  [action(2, 'stop', { ms: duration })],
  [action(5, 'kill', { amidMs, losesMessages: fc.boolean() })],
  [action(2, 'stallPort', { amidMs, ms: duration }), action(2, 'visit', { startMs })],
  [action(2, 'connect', { startMs, kind: fc.constantFrom(undefined, undefined, ...KINDS) })],
  [action(2, 'close', { amidMs, graceMs }), action(2, 'crash', { amidMs, graceMs })],
  [action(3, 'spillAndStay', { event: fc.constantFrom('beforeunload', 'freeze', 'pagehide') })],
  [
    action(2, 'storeFault', { methods: fc.subarray(STORE_METHODS, { minLength: 1 }), ms: duration }),
    action(1, 'storeStall', { ms: duration }),
  ],
];

export const histories = fc.subarray(TROUBLES).chain((troubles) =>
  fc.record({
    seed: fc.nat(),
    kind: fc.constantFrom(...KINDS, 'service'),
    hasFallback: fc.boolean(),
    bulkSize: fc.constantFrom(2, 500),
    maxChars: fc.constantFrom(undefined, undefined, 700),
    actions: fc.array(fc.oneof(...USE, ...troubles.flat()), { minLength: 5, maxLength: 40, size: 'max' }),
  }),
);

const ACTIONS = {
  log(page, { count, tag, level }) {
    for (let n = 0; n < count; n++) page.log(tag, level);
  },
  wait: ({ world }, { ms }) => world.clock.advance(ms),
  senderFault: ({ world }, { name, behaviour }) => world.senderFaults[name].push(behaviour),
  persist: (page) => void page.persist(),
  flush: (page, { ms }) => void page.call('flush', ms),
  stats: (page) => void page.call('stats'),
  suspend: (page) => page.setSuspended(true),
  resume: (page) => page.setSuspended(false),
  purge: (page) => page.purge(),
  stop: (page, { ms }) => void page.stop(ms),
  /** Opens a page if the slot has none, as every action does, but with a server that may be late. */
  visit() {},
  hide(page) {
    const { document } = page.realm;
    document.visibilityState = document.visibilityState === 'hidden' ? 'visible' : 'hidden';
    page.fire('visibilitychange');
  },
  connect(page, { kind = page.world.kind, startMs }) {
    page.world.record.trouble('port');
    page.connect(kind, startMs);
  },
  kill({ world, worker }, { losesMessages }) {
    world.record.trouble('kill');
    worker?.kill(losesMessages);
  },
  stallPort({ world, worker }, { ms }) {
    world.record.trouble('port');
    world.record.trouble('stall');
    if (worker) worker.stallsUntil = world.clock.now + ms;
  },
  async close(page, { graceMs }) {
    page.world.record.trouble('leave');
    page.fire('pagehide');
    await page.world.realms.enter(page.realm);
    page.end(graceMs);
  },
  async crash(page, { graceMs }) {
    await page.world.realms.enter(page.realm);
    page.world.record.trouble('leave');
    page.world.record.crash(page);
    page.end(graceMs);
  },
  spillAndStay(page, { event }) {
    page.fire(event);
    page.fire(event === 'freeze' ? 'resume' : 'pageshow');
  },
  storeFault({ world }, { methods, ms }) {
    world.record.trouble('store');
    for (const method of methods) world.storeFailsUntil[method] = world.clock.now + ms;
  },
  storeStall({ world }, { ms }) {
    world.record.trouble('store');
    world.storeStallsUntil = world.clock.now + ms;
  },
};

function createWorld({ seed = 0, ...settings }, bug) {
  const random = seededRandom(seed);
  const clock = installVirtualClock(random);
  const world = {
    ...settings,
    bug,
    random,
    clock,
    realms: installRealms(random),
    pages: [],
    servers: [],
    workers: {},
    senderFaults: Object.fromEntries(SENDERS.map((name) => [name, []])),
    storeFailsUntil: {},
    storeStallsUntil: 0,
    localStorage: createLocalStorage((text) => world.record.spill(text)),
  };
  world.record = new Record(world);
  return world;
}

async function openPage(world, startMs = 0) {
  const page = new Page(world);
  world.pages.push(page);
  await world.realms.enter(page.realm);
  page.connect(world.kind, startMs);
  return page;
}

async function inEach(world, pages, work) {
  for (const page of pages) {
    await world.realms.enter(page.realm);
    work(page);
  }
}

/** Ends the faults, and gives the logs what they need to arrive: a target that works, and a next visit. */
async function letDrain(world) {
  const { clock, pages } = world;
  const open = () => pages.filter((page) => page.isOpen);
  for (const name of SENDERS) world.senderFaults[name].length = 0;
  await inEach(world, open(), (page) => page.setSuspended(false));
  await clock.advance(30_000);
  const isCutOff = (page) => page.isCutOff;
  await inEach(world, open().filter(isCutOff), (page) => page.connect(world.kind, 0));
  await clock.advance(30_000);
  await openPage(world);
  // A tab that crashed while it had suspended sending is missed only when another speaks.
  await clock.advance(200_000);
  await inEach(world, open(), async (page) => {
    page.finalStats = await page.call('stats');
  });
  await clock.advance(30_000);
}

async function expectDrained({ realms, localStorage }) {
  await realms.enter(new Realm());
  assert.deepEqual([...(await new IndexedDbStore().count())], [], 'The store has not drained');
  assert.deepEqual(Object.keys(localStorage), [], 'The spills have not drained');
}

/** Stops everything, since each running session and pipeline is on a list of the process. */
async function tidy(world) {
  const { clock, realms, pages, servers } = world;
  realms.beginTidying();
  for (const { realm } of [...pages, ...servers]) realm.hasEnded = true;
  await inEach(world, pages, (page) => page.session.stop(0));
  await inEach(world, servers, (server) => server.accept.stop({ timeoutMs: 0 }));
  await clock.advance(15_000);
  realms.uninstall();
  clock.uninstall();
}

/**
 * Plays a history, lets the faults end, and throws if a promise was broken.
 * @param bug May change each `request`, each `report`, and the `store` of each server.
 */
export async function play({ actions, ...settings }, bug = {}) {
  const world = createWorld(settings, bug);
  const slots = Array(SLOTS);
  try {
    for (const step of actions) {
      if (!slots[step.slot]?.isOpen) slots[step.slot] = await openPage(world, step.startMs);
      const page = slots[step.slot];
      await world.realms.enter(page.realm, world.random() < 0.5);
      if (step.amidMs) {
        page.log('a', 'error');
        await world.clock.advance(step.amidMs);
        await world.realms.enter(page.realm);
      }
      await ACTIONS[step.type](page, step);
    }
    await letDrain(world);
    world.record.verify(world.pages);
    await expectDrained(world);
  } finally {
    await tidy(world);
  }
}
