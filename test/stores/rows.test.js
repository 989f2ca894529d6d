import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Deletion } from '../../stores/deletion.js';
import { pack, packAsText, splitIntoRows, unpack } from '../../stores/rows.js';

const SEEDED = { seed: 5, numRuns: 300 };

/** Few different values, so that neighbours often share some. */
const logs = fc.array(
  fc.record(
    {
      id: fc.uuid(),
      tag: fc.constantFrom('a', 'b'),
      time: fc.constantFrom(0, 1.5, 1_766_188_800_000),
      level: fc.constantFrom('info', 'error'),
      senderName: fc.constant('main'),
      smasherName: fc.constantFrom('JsonSmasher', ''),
      body: fc.string({ unit: 'grapheme' }),
    },
    { requiredKeys: ['id', 'tag', 'time', 'senderName', 'smasherName', 'body'], noNullPrototype: true },
  ),
);

test.for([pack, packAsText])('%o keeps every field of every log', (packer) => {
  fc.assert(
    fc.property(logs, (given) => void expect(unpack(packer(given))).toStrictEqual(given)),
    SEEDED,
  );
});

test('a log that is larger than a row gets one to itself', () => {
  const queue = [10, 100_000, 10, 10].map((length) => ({ senderName: 'main', body: 'x'.repeat(length) }));
  expect(splitIntoRows(queue).map((row) => row.length)).toEqual([1, 1, 2]);
});

test('a deletion removes what it is given, in any order, and names what it does not find', () => {
  const ids = [...'abcdefgh'];
  const toLogs = (some) => some.map((id) => ({ id }));
  const inOrder = fc.nat(ids.length).map((count) => ids.slice(0, count));
  const wanted = fc.oneof(inOrder, fc.shuffledSubarray(ids));
  fc.assert(
    fc.property(fc.subarray(ids), wanted, fc.nat(ids.length), (stored, gone, cut) => {
      const deletion = new Deletion(toLogs(gone));
      const rows = [stored.slice(0, cut), stored.slice(cut)];
      const kept = rows.flatMap((row) => deletion.applyTo(toLogs(row)));
      expect(kept).toEqual(toLogs(stored.filter((id) => !gone.includes(id))));
      expect(deletion.missing).toEqual(gone.filter((id) => !stored.includes(id)));
    }),
    SEEDED,
  );
});
