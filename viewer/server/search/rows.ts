import { cutToLength } from '../../../src/support/text.js';
import type { Fields } from '../../../src/support/values.js';
import { stripAnsi } from '../../ansi.js';
import type { Listing, Pin, Row, RowWindow } from '../../api.js';
import { isLoggedBytes, isLoggedError, summaryOf } from '../../attachments.js';
import { isBranch, isJsonObject, parseJson, stringifyJson } from '../../exact-json.js';
import type { Archive } from '../archive.js';
import { isInHeading } from '../formats/usual-names.js';
import { headingOfRow } from '../records.js';
import type { StoredLog } from '../table.js';
import { fieldsOf, valuesNamed } from './fields.js';
import type { View } from './view.js';

const PREVIEW_LENGTH = 600;
const PREVIEW_FIELDS = 30;
const CELL_LENGTH = 100;
/** Members that only hold a log's fields. */
const CONTAINERS = ['data', 'attributes', 'fields'];

export interface WindowRequest extends Omit<Listing, 'filter'> {
  /** Left out, the last `count` rows are given. */
  readonly start: number | undefined;
  readonly count: number;
  readonly pin: Pin | undefined;
  readonly columns: readonly string[];
}

function abridge(value: unknown): unknown {
  if (isLoggedBytes(value)) return `${value.type}, ${value.byteLength} bytes`;
  if (isLoggedError(value)) return summaryOf(value);
  return typeof value === 'string' ? stripAnsi(value.slice(0, 2 * PREVIEW_LENGTH)) : value;
}

function membersOf(log: StoredLog): [string, unknown][] {
  const content = parseJson(log.body);
  if (typeof content === 'string') return [];
  if (!isJsonObject(content)) return [['value', content]];
  const heading = headingOfRow(log);
  const { template: _template, callSite: _callSite, ...others } = content;
  const isContainer = ([name, value]: [string, unknown]): boolean =>
    !!log.message && CONTAINERS.includes(name) && isJsonObject(value);
  return Object.entries(log.message ? others : content)
    .flatMap((member) => (isContainer(member) ? Object.entries(member[1] as Fields) : [member]))
    .filter(([name, value]) => !isInHeading(name, value, heading));
}

/** What the row does not show otherwise, as `name=value`, with errors and bytes in a few words. */
const previewOf = (log: StoredLog): string =>
  membersOf(log)
    .slice(0, PREVIEW_FIELDS)
    .map(([name, value]) => `${name}=${stringifyJson(value, abridge)}`)
    .join(' ')
    .slice(0, PREVIEW_LENGTH);

function cellsOf(log: StoredLog, columns: readonly string[]): string[] {
  const fields = columns.length ? fieldsOf(log) : [];
  return columns.map((name) => {
    const [value = ''] = [...valuesNamed(`log.${name}`, fields), ...valuesNamed(name, fields)];
    return cutToLength(isBranch(value) ? stringifyJson(value, abridge) : `${value}`, CELL_LENGTH);
  });
}

function toRow(log: StoredLog, timeAbove: number | undefined, columns: readonly string[]): Row {
  const { key, tag, time, level, client, message } = log;
  return {
    key,
    tag,
    time,
    level: level ?? undefined,
    client: client ?? undefined,
    message,
    preview: previewOf(log),
    cells: cellsOf(log, columns),
    gap: timeAbove === undefined ? undefined : time - timeAbove,
  };
}

/** A stretch of a view's rows. Only those are read. */
export async function windowOf(view: View, archive: Archive, request: WindowRequest): Promise<RowWindow> {
  const { order, until, start = Infinity, count, pin, columns } = request;
  const progress = await view.catchUp();
  const keys = view.keys(order, until);
  // Rows keep their numbers when the oldest are deleted.
  const first = view.removed;
  const shift = pin ? first + view.placeOf(pin.key, keys, order) - pin.number : 0;
  const from = Math.max(0, Math.min(start + shift - first, keys.length - count));
  const rows = keys.slice(from, from + count).flatMap((key, offset) => {
    const log = archive.table.get(key);
    const keyAbove = keys[from + offset - 1];
    return log ? [toRow(log, keyAbove && archive.index.timeOf(keyAbove), columns)] : [];
  });
  const markers = view.countMarkers(until);
  const waiting = view.keys().length - view.countMarkers() - (keys.length - markers);
  const { lastKey } = view;
  return {
    first,
    end: first + keys.length,
    start: first + from,
    rows,
    progress,
    shift,
    markers,
    waiting,
    lastKey,
  };
}
