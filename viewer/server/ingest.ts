import type { IncomingMessage } from 'node:http';
import { isFields } from '../../src/support/content.js';
import { CLIENT_HEADER, type ViewerClient } from '../../src/support/viewer-protocol.js';
import type { Archive } from './archive.js';
import { fromWire } from './records.js';
import { readBody, reading } from './request-body.js';
import type { NewLog } from './table.js';

function toClient(header: string): ViewerClient {
  const { name, details } = JSON.parse(decodeURIComponent(header));
  if (typeof name !== 'string' || !name) throw new Error('it has no name');
  const texts = Object.entries(isFields(details) ? details : {}).map(([key, value]) => [
    key,
    typeof value === 'string' ? value : JSON.stringify(value),
  ]);
  return { name: name.slice(0, 200), details: Object.fromEntries(texts) };
}

function toLogs(text: string, client: string | undefined): NewLog[] {
  if (text.trimStart().startsWith('[')) {
    const records: unknown[] = reading('The body is not valid JSON', () => JSON.parse(text));
    return records.map((record, index) => reading(`Record ${index + 1}`, () => fromWire(record, client)));
  }
  return text
    .split('\n')
    .flatMap((line, index) =>
      line.trim() ? reading(`Line ${index + 1}`, () => fromWire(JSON.parse(line), client)) : [],
    );
}

/** Stores a batch in either of HttpSender's formats: all of it, or if any record is bad, none. */
export async function ingest(request: IncomingMessage, archive: Archive): Promise<void> {
  const header = request.headers[CLIENT_HEADER];
  const client =
    typeof header === 'string' ? reading(`The header ${CLIENT_HEADER}`, () => toClient(header)) : undefined;
  const logs = toLogs(await readBody(request), client?.name);
  if (client) archive.describe(client);
  archive.add(logs);
}
