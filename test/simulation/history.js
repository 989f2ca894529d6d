import assert from 'node:assert/strict';
import fc from 'fast-check';
import { InMemoryStore } from 'loco-shipper/stores';
import { seededRandom } from '../support/random.js';
import { Instance, SENDERS } from './instance.js';
import { isPoison, links } from './link.js';
import { installVirtualClock } from './virtual-clock.js';

const SLOTS = 3;
const READS = ['load', 'claim', 'count'];

const action = (weight, type, fields = {}) => ({
  weight,
  arbitrary: fc.record({ type: fc.constant(type), slot: fc.nat(SLOTS - 1), ...fields }),
});
const duration = fc.constantFrom(1, 20, 150, 260, 1100, 4000, 9000);

const ACTION_KINDS = [
  action(12, 'log', {
    count: fc.integer({ min: 1, max: 6 }),
    tag: fc.constantFrom(...SENDERS, 'both'),
    level: fc.constantFrom('info', 'info', 'error'),
  }),
  action(10, 'wait', { ms: duration }),
  action(4, 'senderFault', {
    name: fc.constantFrom(...SENDERS),
    behaviour: fc.constantFrom('RETRY', 'FAILED', 'hang', 'slow', 'lost answer'),
  }),
  action(3, 'storeFault', {
    methods: fc.subarray(['storeAll', 'delete', ...READS], { minLength: 1 }),
    ms: duration,
  }),
  action(1, 'storeStall', { ms: duration }),
  action(2, 'crash'),
  action(1, 'restart', { ms: duration }),
  action(2, 'persist'),
  action(2, 'flush', { ms: duration }),
  action(1, 'suspend'),
  action(1, 'resume'),
  action(1, 'purge'),
  action(1, 'setClock', { ms: fc.constantFrom(-5e9, 5e9) }),
];

const historiesOf = (kinds, fields) =>
  fc.record({
    seed: fc.nat(),
    bulkSize: fc.constantFrom(2, 5, 500),
    maxLogs: fc.constantFrom(6, 1000, 1000),
    actions: fc.array(fc.oneof(...kinds), { minLength: 5, maxLength: 40, size: 'max' }),
    ...fields,
  });

export const histories = historiesOf(ACTION_KINDS);

/** The same faults on a bad link, with logs that are large, or that the receiver fails on. */
export const historiesOnBadLinks = historiesOf(
  [
    ...ACTION_KINDS,
    action(8, 'log', {
      count: fc.constantFrom(1, 3, 12),
      tag: fc.constantFrom(...SENDERS),
      size: fc.constantFrom(2000, 2000, 40_000),
    }),
    action(2, 'log', {
      count: fc.constantFrom(1, 2, 12),
      tag: fc.constant('a'),
      isPoison: fc.constant(true),
    }),
  ],
  { link: links },
);

/** How long the healthy logs may take once the passing faults have ended. One amid poison may need four tries for each. */
const PROGRESS_BOUND_MS = 12 * 3_600_000;

const ACTIONS = {
  log({ loco }, { count, tag, level, size, isPoison }) {
    for (let n = 0; n < count; n++)
      loco.post(tag, { isPoison, n, text: size && 'x'.repeat(size) }, { level });
  },
  wait: ({ world }, { ms }) => world.clock.advance(ms),
  senderFault: ({ world }, { name, behaviour }) => world.senderFaults[name].push(behaviour),
  storeFault(instance, { methods, ms }) {
    for (const method of methods) instance.failsUntil[method] = instance.world.clock.now + ms;
    instance.hadWriteTrouble = true;
    instance.hadDeleteTrouble ||= methods.includes('delete');
    instance.hadReadTrouble ||= methods.some((method) => READS.includes(method));
  },
  storeStall(instance, { ms }) {
    instance.stallsUntil = instance.world.clock.now + ms;
    instance.hadWriteTrouble = true;
    instance.hadReadTrouble ||= ms > 1000;
  },
  crash: (instance) => instance.crash(),
  restart: (instance, { ms }) => instance.stop(ms),
  persist: (instance) => void instance.persist(),
  flush: ({ loco }, { ms }) => void loco.flush({ timeoutMs: ms }),
  suspend: ({ loco }) => loco.suspend(),
  resume: ({ loco }) => loco.resume(),
  purge(instance) {
    instance.hadWriteTrouble = true;
    instance.purging = true;
    instance.loco.purge();
  },
  setClock({ world }, { ms }) {
    world.clock.wallOffset += ms;
    // That ends all claims, so another instance may overtake a batch that is still crossing a slow link.
    if (world.link) for (const name of SENDERS) world.mayPass.add(name);
  },
};

/** Plays a history, lets the faults end, and throws if a promise was broken. */
export async function play(
  { seed, bulkSize, maxLogs, actions, link },
  Store = InMemoryStore,
  wrapSend = (send) => send,
) {
  const random = seededRandom(seed);
  const clock = installVirtualClock(random);
  const instances = [];
  const slots = [];
  const world = {
    clock,
    random,
    bulkSize,
    link,
    wrapSend,
    store: new Store({ maxLogs }),
    senderFaults: Object.fromEntries(SENDERS.map((name) => [name, []])),
    arrivals: [],
    dropped: new Set(),
    everStored: new Set(),
    /** The senders whose failures have allowed a later log to pass an earlier one. */
    mayPass: new Set(),
    get running() {
      return slots.filter((instance) => !instance.ended);
    },
  };
  const inSlot = (slot) => {
    if (!slots[slot] || slots[slot].ended) slots[slot] = instances[instances.push(new Instance(world)) - 1];
    return slots[slot];
  };
  try {
    for (const step of actions) await ACTIONS[step.type](inSlot(step.slot), step);
    for (const name of SENDERS) world.senderFaults[name].length = 0;
    for (const { loco } of world.running) loco.resume();
    await clock.advance(10_000);
    // Only a new start is sure to look for what a run left when it died in a fault.
    inSlot(SLOTS);
    if (link) await expectProgress(world);
    world.link = undefined;
    await clock.advance(200_000);
    assert.deepEqual([...world.store.count()], [], 'The store has not drained by itself');
    const arrivalCount = world.arrivals.length;
    for (const instance of world.running) instance.stop(1000);
    await clock.advance(30_000);
    assert.equal(world.arrivals.length, arrivalCount, 'Logs in memory have not drained by themselves');
    for (const instance of instances)
      instance.loco.stats().then((stats) => Object.assign(instance, { stats }));
    await clock.advance(0);
    verify(world, instances);
  } finally {
    for (const instance of world.running) instance.crash();
    await clock.advance(30_000);
    clock.uninstall();
  }
}

async function expectProgress({ clock, store }) {
  const holdsHealthyLogs = () => SENDERS.some((name) => !store.load(Infinity, name).every(isPoison));
  for (const deadline = clock.now + PROGRESS_BOUND_MS; holdsHealthyLogs(); await clock.advance(60_000))
    assert(clock.now < deadline, 'A healthy log is stuck');
}

function verify({ arrivals, dropped, everStored, mayPass }, instances) {
  const arrived = new Set(arrivals);
  const evictedUnreported = new Set(
    instances.flatMap(({ crashed, evicted }) => (crashed ? [...evicted] : [])),
  );
  // Whoever finds a log gone leaves its count to the run that removed it, which may have crashed first.
  const countedBySomeone = new Set(
    instances.flatMap(({ counted, missing }) =>
      [...counted].filter((id) => !(missing.has(id) && evictedUnreported.has(id))),
    ),
  );
  const total = { accepted: 0, concluded: 0, lost: 0, recounted: 0 };
  for (const instance of instances) {
    const { logs, stats, crashed, crashedAt } = instance;
    for (const { id, persisted, loggedAt } of logs) {
      if (!countedBySomeone.has(id)) total.lost++;
      if (arrived.has(id) || dropped.has(id) || evictedUnreported.has(id)) continue;
      const mayBeLost =
        crashed &&
        !persisted &&
        !everStored.has(id) &&
        (crashedAt - loggedAt <= 250 || instance.hadWriteTrouble);
      assert(mayBeLost, `Lost ${id}`);
    }
    // A run does not read a store that still owes it a purge, though another may.
    const couldNotRead = instance.hadReadTrouble || (instance.purging && instance.hadDeleteTrouble);
    for (const name of couldNotRead ? [] : SENDERS.filter((sender) => !mayPass.has(sender))) {
      const own = new Set(logs.filter(({ senderName }) => senderName === name).map(({ id }) => id));
      const order = [...arrived].filter((id) => own.has(id) && !dropped.has(id));
      assert.deepEqual(order, order.toSorted(), 'Out of order');
    }
    assert.equal(stats.accepted, logs.length, 'Wrong count of accepted logs');
    if (!crashed && instance === instances.at(-1))
      assert.equal(stats.pending, 0, 'Wrong count of pending logs');
    total.accepted += stats.accepted;
    total.concluded +=
      Object.values(stats.dropped).reduce((a, b) => a + b, stats.delivered) -
      instance.droppedAfterCrash +
      instance.correctedEarly;
    // A run that ends between a send and its delete leaves that batch to be counted again.
    total.recounted += [...instance.counted].filter(
      (id) => everStored.has(id) && !instance.removed.has(id),
    ).length;
  }
  assert.equal(total.concluded, total.accepted - total.lost + total.recounted, 'The counts do not add up');
}
