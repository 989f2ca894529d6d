import { cutToLength } from '../../src/support/text.js';
import type { Fields } from '../../src/support/values.js';
import { stringifyJson } from '../exact-json.js';
import type { Entry } from './formats/entry.js';
import type { Heading } from './formats/usual-names.js';
import type { NewLog, StoredLog } from './table.js';

const MAX_MESSAGE_LENGTH = 1000;
const WIRE_MEMBER = /^_*(id|tag|time|level|log|client)$/;

/** Extra fields are saved beside the wire format's own, so one that has such a name gets underscores. */
function toExtra(fields: Fields = {}): string | null {
  const entries = Object.entries(fields).map(([name, value]) => {
    let free = name;
    if (WIRE_MEMBER.test(name) && !name.startsWith('_'))
      while (Object.hasOwn(fields, free)) free = `_${free}`;
    return [free, value];
  });
  return entries.length ? stringifyJson(Object.fromEntries(entries)) : null;
}

/** @param otherwise Stands in for what the entry lacks. */
export const toNewLog = (
  { id, tag, time, level, client, message = '', body, extra }: Omit<Entry, 'line' | 'source'>,
  otherwise: Pick<NewLog, 'id' | 'tag' | 'time' | 'client'>,
): NewLog => ({
  id: id ?? otherwise.id,
  tag: tag ?? otherwise.tag,
  time: time ?? otherwise.time,
  level: level ?? null,
  client: client ?? otherwise.client,
  message: cutToLength(message, MAX_MESSAGE_LENGTH),
  body,
  extra: toExtra(extra),
});

export const headingOfRow = ({ time, level, tag, message }: NewLog): Heading => ({
  time,
  level: level ?? undefined,
  tag,
  message,
});

/** One line in the wire format. The body is not parsed, so it stays as it was written. */
export function toWireJson({ id, tag, time, level, client, body, extra }: StoredLog): string {
  const members = [
    JSON.stringify({ id, tag, time, level: level ?? undefined }).slice(1, -1),
    `"log":${body}`,
    client && `"client":${JSON.stringify(client)}`,
    extra?.slice(1, -1),
  ];
  return `{${members.filter(Boolean).join(',')}}`;
}
