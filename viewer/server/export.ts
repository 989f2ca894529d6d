import { setImmediate as yieldToOthers } from 'node:timers/promises';
import { escapeControls } from '../../senders/terminal.js';
import { splitMessage } from '../../src/support/content.js';
import type { Search } from './filter.js';
import { toWire } from './records.js';
import type { StoredLog } from './table.js';

export const asNdjson = (log: StoredLog): string => JSON.stringify(toWire(log));

export function asText({ time, level, client, tag, body }: StoredLog): string {
  const [message, fields] = splitMessage(JSON.parse(body));
  const parts = [
    new Date(time).toISOString(),
    level?.toUpperCase(),
    client && `[${client}]`,
    tag,
    message,
    Object.keys(fields).length && JSON.stringify(fields),
  ];
  return escapeControls(parts.filter(Boolean).join(' '));
}

/** The logs that fit, a line each. It ends at `lastKey`, however many arrive meanwhile. */
export async function* exportLines(
  search: Search<StoredLog>,
  lastKey: number,
  toLine: (log: StoredLog) => string,
): AsyncGenerator<string> {
  for (let step = search(0); step; step = step[1] < lastKey ? search(step[1]) : undefined) {
    yield step[0].map((log) => (log.key <= lastKey ? `${toLine(log)}\n` : '')).join('');
    await yieldToOthers();
  }
}
