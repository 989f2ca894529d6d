import { Refusal } from '../../../receivers/http/refusal.js';
import { compileMatcher } from '../../../src/routing/index.js';
import { isFields } from '../../../src/support/content.js';
import { type LogFilter, MARKER_TAG } from '../../api.js';
import { parseQuery } from '../../query.js';
import type { StoredLog, Table } from '../table.js';
import { withTimeLimit } from '../time-limit.js';
import { Candidate, fromClause, fromText } from './conditions.js';
import type { Block, Origin } from './search-index.js';

const STEP_LIMIT_MS = 250;

/** One step of a search: which logs of a block fit, from one key to another. */
export type Search = (block: Block, firstKey: number, lastKey: number) => number[];

/** A refusal is final, so one stall of a busy machine must not cause it. */
function inTime<T>(sift: () => T): T {
  const attempt = (): T => withTimeLimit(STEP_LIMIT_MS, 'This expression', sift);
  try {
    return attempt();
  } catch {
    return attempt();
  }
}

/** Remembers its verdicts, since a pattern runs under a time limit, and that is dear to set. */
function compileTag(pattern: string | undefined): (tag: string) => boolean {
  const [expression] = pattern ? compileMatcher(pattern).patterns : [];
  const verdicts = new Map<string, boolean>();
  return (tag) => {
    if (!expression) return true;
    if (!verdicts.has(tag))
      verdicts.set(
        tag,
        inTime(() => expression.test(`.${tag}`)),
      );
    return verdicts.get(tag) as boolean;
  };
}

function compile(table: Pick<Table, 'between'>, filter: LogFilter): Search {
  const { client, hidden = [], query = '', text, isRegex, from = -Infinity, to = Infinity } = filter;
  const conditions = [...parseQuery(query).map(fromClause), ...(text ? [fromText(text, isRegex)] : [])];
  const onOutline = conditions.filter(({ needsBody }) => !needsBody);
  const onBody = conditions.filter(({ needsBody }) => needsBody);
  const hiddenLevels = new Set(hidden);
  const fitsTag = compileTag(filter.tag);

  const fitsOrigin = (origin: Origin): boolean =>
    !hiddenLevels.has(origin.level ?? 'info') && (!client || origin.client === client) && fitsTag(origin.tag);

  function fitsOutline(time: number, { level }: Origin): boolean {
    if (!onOutline.length) return true;
    const candidate = new Candidate({ time, level } as StoredLog);
    return onOutline.every(({ fits }) => fits(candidate));
  }

  function siftBodies(keys: readonly number[]): number[] {
    const wanted = new Set(keys);
    const logs = table.between(keys[0] as number, keys.at(-1) as number).filter(({ key }) => wanted.has(key));
    const sift = (): StoredLog[] =>
      logs.filter((log) => {
        const candidate = new Candidate(log);
        return onBody.every(({ fits }) => fits(candidate));
      });
    return (isRegex ? inTime(sift) : sift()).map(({ key }) => key);
  }

  return ({ firstKey: offset, times, origins, originIndexes, grams }, firstKey, lastKey) => {
    const mayFit = !grams || onBody.every((condition) => condition.mayFit(grams));
    const isWanted = origins.map((origin) => mayFit && fitsOrigin(origin));
    const markers: number[] = [];
    const keys: number[] = [];
    for (let key = firstKey; key <= lastKey; key++) {
      const time = times[key - offset] as number;
      const originIndex = originIndexes[key - offset] as number;
      const origin = origins[originIndex] as Origin;
      if (!(time >= from && time <= to)) continue;
      if (origin.tag === MARKER_TAG) markers.push(key);
      else if (isWanted[originIndex] && fitsOutline(time, origin)) keys.push(key);
    }
    return (onBody.length && keys.length ? siftBodies(keys) : keys).concat(markers);
  };
}

/**
 * Throws a Refusal if the filter is faulty, and so does a step that takes too long.
 * @param json A {@link LogFilter}.
 */
export function createSearch(table: Pick<Table, 'between'>, json: string): Search {
  try {
    const filter: unknown = JSON.parse(json);
    if (!isFields(filter)) throw new Error('A filter must be an object');
    return compile(table, filter);
  } catch (error) {
    throw new Refusal(400, (error as Error).message.replace('loco-shipper: e', 'E'));
  }
}
