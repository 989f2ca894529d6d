import { setImmediate as yieldToOthers } from 'node:timers/promises';
import { escapeControls } from '../../senders/terminal.js';
import { splitMessage } from '../../src/support/content.js';
import { stripAnsi } from '../ansi.js';
import type { Listing } from '../api.js';
import { ExactNumber, parseJson, stringifyJson } from '../exact-json.js';
import type { Archive } from './archive.js';
import { View } from './search/view.js';
import type { StoredLog } from './table.js';

const LINES_PER_STEP = 500;

export function asText({ time, level, client, tag, body, extra }: StoredLog): string {
  const content = parseJson(body);
  const [message, fields] = content instanceof ExactNumber ? ['', { value: content }] : splitMessage(content);
  const parts = [
    new Date(time).toISOString(),
    level?.toUpperCase(),
    client && `[${client}]`,
    tag,
    stripAnsi(message ?? ''),
    Object.keys(fields).length && stringifyJson(fields),
    extra,
  ];
  return escapeControls(parts.filter(Boolean).join(' '));
}

async function* linesOf(
  keys: readonly number[],
  { table }: Archive,
  toLine: (log: StoredLog) => string,
): AsyncGenerator<string> {
  for (let at = 0; at < keys.length; at += LINES_PER_STEP) {
    const logs = keys.slice(at, at + LINES_PER_STEP).flatMap((key) => table.get(key) ?? []);
    yield logs.map((log) => `${toLine(log)}\n`).join('');
    await yieldToOthers();
  }
}

/** The logs of a listing, a line each. Those that arrive meanwhile are left out. */
export async function exportLines(
  { filter, order, until }: Listing,
  archive: Archive,
  toLine: (log: StoredLog) => string,
): Promise<AsyncGenerator<string>> {
  const view = new View(archive, filter);
  const lastKey = until ?? view.lastKey;
  while ((await view.catchUp()) < 1) await yieldToOthers();
  return linesOf(view.keys(order, lastKey), archive, toLine);
}
