import { gunzipSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LEVELS } from '../../src/contracts/log.js';
import { startCollector } from './support.js';

const RUNS = { seed: 16, numRuns: process.env.SOAK ? 100_000 : 1500 };

/** Texts made of what the reader has to tell apart. */
const tricky = fc.string({
  unit: fc.constantFrom('"', '\\', '"log"', 'log', ...'{}[],: \n\r\té\u2028', '\ud800'),
  maxLength: 6,
});
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(tricky, fc.integer(), fc.boolean(), fc.constant(null)),
    fc.array(tie('value'), { maxLength: 3 }),
    fc.dictionary(tricky, tie('value'), { maxKeys: 3 }),
  ),
}));
const members = fc
  .tuple(tricky, fc.integer(), fc.constantFrom(undefined, ...LEVELS), value, value)
  .chain(([tag, time, level, log, extra]) => {
    const all = Object.entries({ id: 'id', tag: `t${tag}`, time, level, log, logs: extra });
    return fc.shuffledSubarray(all, { minLength: all.length });
  });
const wellFormed = fc
  .tuple(fc.array(members, { maxLength: 4 }), fc.constantFrom('lines', 0, 1))
  .map(([list, form]) => {
    const records = list.map((each, index) => ({ ...Object.fromEntries(each), id: `id${index}` }));
    if (form === 'lines') return records.map((each) => JSON.stringify(each)).join('\n');
    return JSON.stringify(records, null, form);
  });
const edits = (bytes) =>
  fc.array(fc.tuple(fc.nat(), fc.nat(2), fc.array(bytes, { maxLength: 2 })), { maxLength: 3 });
const punctuation = fc.constantFrom(...Buffer.from('"\\{}[],: \n0-e'), 0, 0xc3, 0xff);

function applyEdits(original, list) {
  const bytes = [...original];
  for (const [at, removed, inserted] of list) bytes.splice(at % (bytes.length + 1), removed, ...inserted);
  return Buffer.from(bytes);
}

/** What the platform's own parsers make of a body, or nothing if it is not the wire format. */
function readPlainly(bytes) {
  try {
    const text = new TextDecoder('utf-8', { fatal: true }).decode(bytes).trim();
    const lines = text.split('\n').filter((line) => line.trim());
    const records = text.startsWith('[') ? JSON.parse(text) : lines.map((line) => JSON.parse(line));
    const isValid = ({ id, tag, time, level, log }) =>
      [id, tag].every((name) => name && typeof name === 'string') &&
      typeof time === 'number' &&
      Math.abs(time) <= 8.64e15 &&
      LEVELS.includes(level ?? 'info') &&
      log !== undefined;
    if (!records.every(isValid)) return undefined;
    const firsts = records.filter(({ id }, index) => records.findIndex((each) => each.id === id) === index);
    return firsts.map(({ id, tag, time, level, log }) => ({ id, tag, time, level: level ?? undefined, log }));
  } catch {
    return undefined;
  }
}

async function collect(body, headers) {
  const { statusOf, sender } = startCollector();
  const status = await statusOf(body, headers);
  for (const { body } of sender.delivered) expect(body).not.toMatch(/[\n\r\t]/);
  return [
    status,
    sender.delivered.map(({ id, tag, time, level, body }) => ({
      id,
      tag,
      time,
      level,
      log: JSON.parse(body),
    })),
  ];
}

test('a body is taken exactly if JSON.parse finds records in it, and gives the same logs', async () => {
  const seen = { 204: 0, 400: 0 };
  await fc.assert(
    fc.asyncProperty(wellFormed, edits(punctuation), async (text, list) => {
      const body = applyEdits(Buffer.from(text), list);
      const expected = readPlainly(body);
      expect(await collect(body)).toEqual(expected ? [204, expected] : [400, []]);
      seen[expected ? 204 : 400]++;
    }),
    RUNS,
  );
  expect(Math.min(seen[204], seen[400])).toBeGreaterThan(RUNS.numRuns / 10);
});

test('damaged gzip is refused, or gives the logs that zlib does', () =>
  fc.assert(
    fc.asyncProperty(wellFormed, edits(fc.nat(255)), async (text, list) => {
      const body = applyEdits(gzipSync(text), list);
      const [status, logs] = await collect(body, { 'content-encoding': 'gzip' });
      if (status === 204) expect(logs).toEqual(readPlainly(gunzipSync(body)));
      else expect([status, logs, list.length > 0]).toEqual([400, [], true]);
    }),
    RUNS,
  ));
