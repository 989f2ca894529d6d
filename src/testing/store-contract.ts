import type { SmashedLog } from '../contracts/log.js';
import type { Store, StoreLimits } from '../contracts/store.js';
import { noop } from '../support/promises.js';
import { assertEqual, pause, type RegisterTest } from './assertions.js';
import { makeLogs } from './smashed-logs.js';

/** What a store may do beyond its three methods. `reopen` means that its logs outlast `close`. */
export type StoreFeature =
  'storeAll' | 'count' | 'claim' | 'limits' | 'missing' | 'reopen' | 'rescue' | 'usage';

/** What `testStore` needs to know of a store. */
export interface StoreUnderTest {
  /** Makes a new, empty store. */
  create(limits: StoreLimits): Promise<Store> | Store;
  /** @default none */
  readonly features?: readonly StoreFeature[];
}

interface Fixture {
  readonly store: Store;
  /** The ids that the store has reported as dropped, each with its reason. */
  readonly drops: [id: string, reason: string][];
  add(logs: readonly SmashedLog[]): Promise<void>;
  expectQueue(senderName: string, logs: readonly SmashedLog[]): Promise<void>;
}

interface Case {
  readonly name: string;
  readonly needs?: StoreFeature;
  readonly limits?: StoreLimits;
  run(fixture: Fixture): Promise<void>;
}

const dropped = (logs: readonly SmashedLog[], reason: string): string[][] =>
  logs.map(({ id }) => [id, reason]);

const CASES: readonly Case[] = [
  {
    name: 'returns the oldest logs first, and keeps them',
    async run({ store, add, expectQueue }) {
      const logs = makeLogs(30).reverse();
      await expectQueue('a', []);
      await add(logs.slice(0, 7));
      await add(logs.slice(7));
      assertEqual(await store.load(10, 'a'), logs.slice(0, 10), 'the first ten');
      await expectQueue('a', logs);
    },
  },
  {
    name: 'keeps every field as it was',
    async run({ add, expectQueue }) {
      const logs = ['', 'a\nb\t"c"\\', '日本語 🚂', 'x'.repeat(200_000)].flatMap((body) =>
        makeLogs(1, { body }),
      );
      logs.push(...makeLogs(1, { level: 'fatal', tag: "it's.é", time: 1.5, smasherName: 'Other' }));
      await add(logs);
      await expectQueue('a', logs);
    },
  },
  {
    name: 'keeps a queue for each sender',
    async run({ store, add, expectQueue }) {
      const [a, b] = [makeLogs(3), makeLogs(3, { senderName: '__proto__' })];
      await add(a.flatMap((log, index) => [log, b[index] as SmashedLog]));
      await store.delete(await store.load(2, 'a'));
      await expectQueue('a', a.slice(2));
      await expectQueue('__proto__', b);
    },
  },
  {
    name: 'deletes by id, from anywhere in a queue',
    async run({ store, add, expectQueue }) {
      const logs = makeLogs(20);
      await add(logs);
      await store.delete(logs.filter((_, index) => index % 3 === 1).map((log) => ({ ...log })));
      await expectQueue(
        'a',
        logs.filter((_, index) => index % 3 !== 1),
      );
    },
  },
  {
    name: 'does not mind deleting what is gone',
    async run({ store, add, expectQueue }) {
      await add(makeLogs(2));
      const loaded = await store.load(2, 'a');
      await store.delete(loaded);
      const later = makeLogs(2);
      await add(later);
      await store.delete(loaded);
      await store.delete([]);
      await expectQueue('a', later);
    },
  },
  {
    name: 'applies calls in the order they were made',
    async run({ store, expectQueue }) {
      const logs = makeLogs(10);
      await Promise.all(logs.map((log) => store.store(log)));
      await expectQueue('a', logs);
    },
  },
  {
    name: 'stores a large group in order',
    needs: 'storeAll',
    async run({ store, expectQueue }) {
      const logs = makeLogs(3000);
      await store.storeAll?.(logs);
      await store.delete(await store.load(1234, 'a'));
      await expectQueue('a', logs.slice(1234));
    },
  },
  {
    name: 'counts each queue that holds logs',
    needs: 'count',
    async run({ store, add }) {
      await add([...makeLogs(5), ...makeLogs(1, { senderName: 'b' })]);
      await store.delete([...(await store.load(2, 'a')), ...(await store.load(2, 'b'))]);
      assertEqual([...((await store.count?.()) ?? [])], [['a', 3]], 'count()');
    },
  },
  {
    name: 'tells how many logs and bytes it holds over all queues',
    needs: 'usage',
    async run({ store, add }) {
      await add([...makeLogs(3, { body: 'é' }), ...makeLogs(1, { senderName: 'b', body: 'abc' })]);
      await store.delete(await store.load(1, 'a'));
      const usage = await store.usage?.();
      assertEqual([usage?.logs, usage?.bytes], [3, 7], 'the logs and bytes of usage()');
    },
  },
  {
    name: 'names the logs that were already gone',
    needs: 'missing',
    async run({ store, add }) {
      const logs = makeLogs(3);
      await add(logs);
      await store.delete(logs.slice(0, 1));
      assertEqual(await store.delete(logs), { missing: [logs[0]?.id] }, 'delete()');
    },
  },
  {
    name: 'gives a queue to one owner until it lets go',
    needs: 'claim',
    async run({ store }) {
      const answers = [];
      for (const [queue, owner, ms] of [
        ['a', '1', 60_000],
        ['a', '2', 60_000],
        ['b', '2', 60_000],
        ['a', '2', 0],
        ['a', '1', 60_000],
        ['a', '1', 0],
        ['a', '2', 60_000],
      ] as const) {
        answers.push(await store.claim?.(queue, owner, ms));
      }
      assertEqual(answers, [true, false, true, false, true, true, true], 'claim()');
    },
  },
  {
    name: 'lets a claim run out',
    needs: 'claim',
    async run({ store }) {
      await store.claim?.('a', '1', 10);
      await pause(40);
      assertEqual(await store.claim?.('a', '2', 10), true, 'claim() after the expiry');
    },
  },
  {
    name: 'drops the oldest logs of all senders beyond maxLogs',
    needs: 'limits',
    limits: { maxLogs: 5 },
    async run({ add, drops, expectQueue }) {
      const [a, b] = [makeLogs(4), makeLogs(4, { senderName: 'b' })];
      await add(a);
      await add(b);
      assertEqual(drops, dropped(a.slice(0, 3), 'overflow'), 'drops');
      await expectQueue('a', a.slice(3));
      await expectQueue('b', b);
    },
  },
  {
    name: 'measures maxBytes in UTF-8',
    needs: 'limits',
    limits: { maxBytes: 100 },
    async run({ add, drops, expectQueue }) {
      const logs = makeLogs(5, { body: '語'.repeat(10) });
      await add(logs);
      assertEqual(drops, dropped(logs.slice(0, 2), 'overflow'), 'drops');
      await expectQueue('a', logs.slice(2));
    },
  },
  {
    name: 'drops logs that have been stored for maxAgeMs',
    needs: 'limits',
    limits: { maxAgeMs: 20 },
    async run({ add, drops, expectQueue }) {
      const logs = makeLogs(3);
      await add(logs);
      await pause(80);
      await expectQueue('a', []);
      assertEqual(drops, dropped(logs, 'expired'), 'drops');
    },
  },
  {
    name: 'does not take the time of a log for its age',
    needs: 'limits',
    async run({ add, expectQueue }) {
      const logs = makeLogs(2, { time: 0 });
      await add(logs);
      await expectQueue('a', logs);
    },
  },
  {
    name: 'rescues only the logs that it has never held',
    needs: 'rescue',
    async run({ store, add, expectQueue }) {
      const logs = makeLogs(6);
      await add(logs.slice(0, 4));
      await store.delete(await store.load(2, 'a'));
      await store.rescue?.(logs);
      await expectQueue('a', logs.slice(2));
    },
  },
  {
    name: 'rescues logs once, however many ask at the same time or later',
    needs: 'rescue',
    async run({ store, expectQueue }) {
      const logs = makeLogs(4).map((log, index) => ({ ...log, senderName: index < 2 ? 'a' : 'b' }));
      await Promise.all([store.rescue?.(logs), store.rescue?.(logs)]);
      await expectQueue('a', logs.slice(0, 2));
      await store.delete(await store.load(2, 'a'));
      await store.rescue?.(logs);
      await expectQueue('a', []);
      await expectQueue('b', logs.slice(2));
    },
  },
  {
    name: 'rescues the logs of one run although it has held those of a later one',
    needs: 'rescue',
    async run({ store, add, expectQueue }) {
      const earlier = makeLogs(2);
      // A run's id begins with its time.
      await pause(5);
      const later = makeLogs(2);
      await add(later);
      await store.rescue?.(earlier);
      await expectQueue('a', [...later, ...earlier]);
    },
  },
  {
    name: 'knows that it has held the logs of several runs that were written together',
    needs: 'rescue',
    async run({ store, add, expectQueue }) {
      const logs = [...makeLogs(2), ...makeLogs(2)];
      await add(logs);
      await store.rescue?.(logs);
      await expectQueue('a', logs);
    },
  },
  {
    name: 'does not keep a rescued log twice when its own write comes late',
    needs: 'rescue',
    async run({ store, add, expectQueue }) {
      const logs = makeLogs(4);
      await store.rescue?.(logs.slice(0, 2));
      await add(logs);
      await expectQueue('a', logs);
    },
  },
  {
    name: 'still has its logs after close',
    needs: 'reopen',
    async run({ store, add, expectQueue }) {
      const logs = makeLogs(4);
      await add(logs.slice(0, 2));
      await store.close?.();
      store.open?.({ onDrop: noop, onError: noop, onChange: noop, onPurge: noop });
      await add(logs.slice(2));
      await expectQueue('a', logs);
    },
  },
];

/** Registers the tests that every store must pass, and those for the features that it declares. */
export function testStore(test: RegisterTest, subject: StoreUnderTest): void {
  for (const { name, needs, limits = {}, run } of CASES) {
    if (needs && !subject.features?.includes(needs)) continue;
    test(name, async () => {
      const store = await subject.create(limits);
      const drops: Fixture['drops'] = [];
      const errors: string[] = [];
      store.open?.({
        onDrop: (logs, reason) => drops.push(...logs.map(({ id }): [string, string] => [id, reason])),
        onError: (error) => errors.push(String(error)),
        onChange: noop,
        onPurge: noop,
      });
      const add: Fixture['add'] = async (logs) => {
        if (store.storeAll) await store.storeAll(logs);
        else for (const log of logs) await store.store(log);
      };
      const expectQueue: Fixture['expectQueue'] = async (senderName, logs) =>
        assertEqual(await store.load(logs.length + 10, senderName), logs, `the queue "${senderName}"`);
      try {
        await run({ store, drops, add, expectQueue });
        assertEqual(errors, [], 'errors');
      } finally {
        await store.close?.();
      }
    });
  }
}
