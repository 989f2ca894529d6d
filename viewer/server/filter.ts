import { Refusal } from '../../receivers/http/refusal.js';
import { compileMatcher } from '../../src/routing/index.js';
import { isFields } from '../../src/support/content.js';
import { escapeRegExp } from '../../src/support/text.js';
import { type LogFilter, MARKER_TAG } from '../api.js';
import type { LogOutline, StoredLog, Table } from './table.js';
import { withTimeLimit } from './time-limit.js';

/** Each step of a search is short, so that logs are taken in between. */
const [OUTLINES_PER_STEP, BODIES_PER_STEP] = [5000, 500];
const STEP_LIMIT_MS = 250;

/** One step of a search: the logs that fit, and the key that it got to. `undefined` at the end of the table. */
export type Search<Log> = (afterKey: number) => [logs: Log[], lastKey: number] | undefined;

/**
 * A body is JSON, where quotes are escaped, and what a row shows as `name=value` is `"name":value`.
 * Of a path such as `order.id`, only the last name can be told apart there.
 */
function asInBody(text: string): RegExp {
  const [, name, value = ''] = /^(?:[^\s=]+\.)?([^\s=.]+)=(.*)$/.exec(text) ?? [];
  const start = escapeRegExp(value);
  // A string may go on, and a number may not.
  const asField = name ? `|[".]${escapeRegExp(name)}":(?:"${start}|${start}${value && '(?!\\.?\\d)'})` : '';
  return new RegExp(escapeRegExp(JSON.stringify(text).slice(1, -1)) + asField, 'i');
}

/** A refusal is final, so one stall of a busy machine must not cause it. */
function siftInTime(sift: () => LogOutline[]): LogOutline[] {
  const attempt = (): LogOutline[] => withTimeLimit(STEP_LIMIT_MS, 'This expression', sift);
  try {
    return attempt();
  } catch {
    return attempt();
  }
}

function compile({
  client,
  hidden = [],
  tag,
  text,
  isRegex,
  from = -Infinity,
  to = Infinity,
}: LogFilter): (log: LogOutline) => boolean {
  const [tagPattern] = tag ? compileMatcher(tag).patterns : [];
  const inMessage = text && new RegExp(isRegex ? text : escapeRegExp(text), 'i');
  const inBody = text && !isRegex ? asInBody(text) : inMessage;
  const holdsText = ({ message, body, tag: own }: StoredLog): boolean =>
    !inMessage || !inBody || inMessage.test(message) || inMessage.test(own) || inBody.test(body);
  const levels = new Set(hidden);
  return (log) =>
    log.time >= from &&
    log.time <= to &&
    (log.tag === MARKER_TAG ||
      (!levels.has(log.level ?? 'info') &&
        (!client || log.client === client) &&
        (!tagPattern || tagPattern.test(`.${log.tag}`)) &&
        holdsText(log as StoredLog)));
}

/**
 * Throws a Refusal if the filter is faulty, and so does a step that takes too long.
 * @param json A {@link LogFilter}.
 */
export function createSearch(table: Table, json: string, wantsBodies: true): Search<StoredLog>;
export function createSearch(table: Table, json: string, wantsBodies: false): Search<LogOutline>;
export function createSearch(table: Table, json: string, wantsBodies: boolean): Search<LogOutline> {
  let filter: LogFilter;
  let fits: (log: LogOutline) => boolean;
  try {
    filter = JSON.parse(json);
    if (!isFields(filter as unknown)) throw new Error('A filter must be an object');
    fits = compile(filter);
  } catch (error) {
    throw new Refusal(400, (error as Error).message.replace('loco-shipper: e', 'E'));
  }
  return (afterKey) => {
    const logs =
      wantsBodies || filter.text
        ? table.after(afterKey, BODIES_PER_STEP)
        : table.outlinesAfter(afterKey, OUTLINES_PER_STEP);
    const last = logs.at(-1);
    const sift = (): LogOutline[] => logs.filter(fits);
    return last && [filter.isRegex || filter.tag ? siftInTime(sift) : sift(), last.key];
  };
}
