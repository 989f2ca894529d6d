import type { Fields } from '../../../src/support/values.js';
import { stripAnsi } from '../../ansi.js';
import { isBranch, parseJson } from '../../exact-json.js';
import { pairsInText } from '../formats/logfmt.js';
import { splitTrailingJson } from '../formats/text-line.js';
import { messageOf } from '../formats/usual-names.js';
import type { StoredLog } from '../table.js';
import { fold } from './search-text.js';

/** Its path has dots, and begins with `log.` unless it stood beside the log. The items of a list share its path. */
export type Field = readonly [path: string, value: unknown];

/** What a text says as `name=value`, or in an object at the end of its first line. */
export function fieldsInText(text: string): Fields {
  const plain = stripAnsi(text);
  const [, trailing] = splitTrailingJson(plain.split('\n', 1)[0] as string) ?? [];
  return { ...Object.fromEntries(pairsInText(plain)), ...trailing };
}

function collect(value: unknown, path: string, fields: Field[]): void {
  fields.push([path, value]);
  if (Array.isArray(value)) for (const item of value) collect(item, path, fields);
  else if (isBranch(value)) for (const name in value) collect(value[name], `${path}.${name}`, fields);
}

/** Every value within a log and beside it, also those that hold others. */
export function fieldsOf({ body, extra }: StoredLog): Field[] {
  const content = parseJson(body);
  const fields: Field[] = [];
  collect(content, 'log', fields);
  for (const [name, value] of Object.entries(fieldsInText(messageOf(content) ?? '')))
    if (!isBranch(content) || !Object.hasOwn(content, name)) collect(value, `log.${name}`, fields);
  if (extra)
    for (const [name, value] of Object.entries(parseJson(extra) as Fields)) collect(value, name, fields);
  return fields;
}

/** What a row shows, under the names by which it is asked for. */
export const HEADING_FIELDS: ReadonlyMap<string, (log: StoredLog) => string | null> = new Map([
  ['tag', ({ tag }: StoredLog) => tag],
  ['logger', ({ tag }) => tag],
  ['client', ({ client }) => client],
  ['message', ({ message }) => message],
  ['msg', ({ message }) => message],
] as [string, (log: StoredLog) => string | null][]);

/** The values of the fields whose path is `name`, or ends in it. */
export function valuesNamed(name: string, fields: readonly Field[]): unknown[] {
  const folded = fold(name);
  const isNamed = (path: string): boolean => {
    const start = path.length - name.length;
    return (!start || path[start - 1] === '.') && fold(path.slice(start)) === folded;
  };
  return fields.filter(([path]) => isNamed(path)).map(([, value]) => value);
}
