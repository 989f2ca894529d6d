import type { IncomingMessage, RequestListener } from 'node:http';
import { toNodeHandler } from '../../receivers/http/node-handler.js';
import { Refusal, reading } from '../../receivers/http/refusal.js';
import { createHandler } from '../../receivers/http/request/handler.js';
import { isFields } from '../../src/support/content.js';
import { noop } from '../../src/support/promises.js';
import { CLIENT_HEADER, type ViewerClient } from '../../src/support/viewer-protocol.js';
import type { Access } from './access.js';
import type { Archive } from './archive.js';
import { fromWire } from './records.js';
import { MAX_BODY_BYTES } from './request-body.js';
import type { NewLog } from './table.js';

/** Well within what `JSON.stringify` can write. */
const MAX_DEPTH = 2000;

function toClient(header: string): ViewerClient {
  const { name, details } = JSON.parse(decodeURIComponent(header));
  if (typeof name !== 'string' || !name) throw new Error('it has no name');
  const texts = Object.entries(isFields(details) ? details : {}).map(([key, value]) => [
    key,
    typeof value === 'string' ? value : JSON.stringify(value),
  ]);
  return { name: name.slice(0, 200), details: Object.fromEntries(texts) };
}

function store(logs: NewLog[], { headers }: Request, archive: Archive): void {
  const header = headers.get(CLIENT_HEADER);
  const client = header === null ? undefined : reading(`The header ${CLIENT_HEADER}`, () => toClient(header));
  try {
    if (client) archive.describe(client);
    archive.add(logs.map((log) => ({ ...log, client: log.client ?? client?.name ?? null })));
  } catch (error) {
    // Such as a full disk. Unlike a collector's, the viewer's clients may know.
    throw new Refusal(503, (error as Error).message);
  }
}

/** The collector's handler, with the archive behind it. It stores all of a batch, or if any record is bad, none. */
export function createIngest(archive: Archive, access: Access): RequestListener {
  const handler = createHandler<NewLog, IncomingMessage>(
    {
      // The app under test has an origin of its own. The answer tells it nothing.
      origins: () => true,
      authorize(_, request) {
        access.checkToken(request);
        return true;
      },
      maxBodyBytes: MAX_BODY_BYTES,
      maxPendingBytes: 16 * MAX_BODY_BYTES,
      maxLogs: Infinity,
      maxDepth: MAX_DEPTH,
      timeoutMs: 0,
    },
    { toLog: fromWire, accept: (logs, request) => store(logs, request, archive), report: noop },
  );
  return toNodeHandler<IncomingMessage>(handler);
}
