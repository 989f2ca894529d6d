import { setImmediate as yieldToOthers } from 'node:timers/promises';
import { type Facet, MARKER_TAG } from '../../api.js';
import { isBranch } from '../../exact-json.js';
import { queryNameOf } from '../../query.js';
import type { Archive } from '../archive.js';
import { isInHeading } from '../formats/usual-names.js';
import { headingOfRow } from '../records.js';
import type { StoredLog } from '../table.js';
import { fieldsOf } from './fields.js';

/** Fields are counted in this many of the latest logs, or bytes of them, since each must be parsed. */
const SAMPLE_LOGS = 5000;
const SAMPLE_BYTES = 10e6;
const LOGS_PER_STEP = 100;
const MAX_FIELDS = 20;
const MAX_VALUES = 6;
const MAX_VALUE_LENGTH = 100;

class Tally {
  readonly #counts = new Map<string, number>();
  total = 0;

  add(value: string, count = 1): void {
    this.#counts.set(value, (this.#counts.get(value) ?? 0) + count);
    this.total += count;
  }

  /** A field that tells logs apart, and still has common values, is the most use. An id or a constant is little. */
  get worth(): number {
    const { size } = this.#counts;
    return size > 1 ? this.total - size : this.total / 100;
  }

  commonest(): [string, number][] {
    return [...this.#counts].sort(([, a], [, b]) => b - a).slice(0, MAX_VALUES);
  }
}

async function countOrigins(keys: readonly number[], { index }: Archive): Promise<Facet[]> {
  const [levels, tags] = [new Tally(), new Tally()];
  await index.forEachBlock(keys, ({ origins, originIndexes }, offsets) => {
    const counts = origins.map(() => 0);
    for (const offset of offsets) (counts[originIndexes[offset] as number] as number)++;
    for (const [place, { level, tag }] of origins.entries()) {
      if (!counts[place] || tag === MARKER_TAG) continue;
      levels.add(level ?? 'info', counts[place]);
      tags.add(tag, counts[place]);
    }
  });
  return [
    { name: 'level', values: levels.commonest() },
    { name: 'tag', values: tags.commonest() },
  ];
}

function countFields(log: StoredLog, tallies: Map<string, Tally>): void {
  const heading = headingOfRow(log);
  const seen = new Set<string>();
  for (const [path, value] of fieldsOf(log)) {
    const name = path.replace(/^log\./, '');
    const text = isBranch(value) ? '' : `${value}`;
    const isShort = text && text.length <= MAX_VALUE_LENGTH && !/\p{Cc}/u.test(text);
    if (!isShort || path === 'log' || seen.has(`${name}=${text}`) || isInHeading(name, value, heading))
      continue;
    seen.add(`${name}=${text}`);
    const tally = tallies.get(name) ?? new Tally();
    tally.add(text);
    tallies.set(name, tally);
  }
}

/** The commonest levels, tags and values of fields among the logs of `keys`. */
export async function facetsOf(keys: readonly number[], archive: Archive): Promise<Facet[]> {
  const origins = await countOrigins(keys, archive);
  const tallies = new Map<string, Tally>();
  let [counted, bytes] = [0, 0];
  for (const key of keys.slice(-SAMPLE_LOGS).reverse()) {
    const log = archive.table.get(key);
    if (!log || bytes > SAMPLE_BYTES) break;
    if (log.tag !== MARKER_TAG) countFields(log, tallies);
    bytes += log.body.length;
    if (++counted % LOGS_PER_STEP === 0) await yieldToOthers();
  }
  const sample = counted < keys.length ? counted : undefined;
  const fields = [...tallies]
    .sort(([, a], [, b]) => b.worth - a.worth)
    .slice(0, MAX_FIELDS)
    .map(([path, tally]) => ({ name: queryNameOf(path), values: tally.commonest(), sample }));
  return [...origins, ...fields].filter(({ values }) => values.length);
}
