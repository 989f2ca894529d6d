import { createHash, randomUUID } from 'node:crypto';
import type { IncomingMessage, RequestListener } from 'node:http';
import { toNodeHandler } from '../../receivers/http/node-handler.js';
import { Refusal, reading } from '../../receivers/http/refusal.js';
import { createHandler } from '../../receivers/http/request/handler.js';
import { outlineRecord } from '../../receivers/http/request/outline.js';
import { readRecords, type WireRecord } from '../../receivers/http/request/records.js';
import { isFields } from '../../src/support/content.js';
import { mayHoldRounded } from '../../src/support/exact-numbers.js';
import { noop } from '../../src/support/promises.js';
import type { Fields } from '../../src/support/values.js';
import { CLIENT_HEADER, type ViewerClient } from '../../src/support/viewer-protocol.js';
import { isJsonObject, parseJson } from '../exact-json.js';
import type { Access } from './access.js';
import type { Archive } from './archive.js';
import { readOtlp } from './formats/otlp.js';
import { readWire } from './formats/wire.js';
import { MAX_BODY_BYTES, MAX_DEPTH } from './limits.js';
import { toNewLog } from './records.js';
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

function fromWireRecord({ members, body, json }: WireRecord): NewLog {
  const log = readWire(mayHoldRounded(json) ? (parseJson(json) as Fields) : members, body);
  return toNewLog(log, { ...log, client: null });
}

const readWireBody = (text: string): NewLog[] =>
  readRecords(text, { maxLogsPerRequest: Infinity, maxDepth: MAX_DEPTH }, fromWireRecord);

function readOtlpBody(text: string): NewLog[] {
  const logs = reading('The body', () => {
    outlineRecord(text, 0, MAX_DEPTH);
    const request = parseJson(text);
    const isRequest = isJsonObject(request) && ('resourceLogs' in request || !Object.keys(request).length);
    if (!isRequest) throw new Error('it must be an object with "resourceLogs"');
    return readOtlp(request);
  });
  // An exporter repeats a request unchanged. Without times, an equal one may as well be new.
  const isDated = logs.every(({ time }) => time !== undefined);
  const batchId = isDated ? createHash('sha256').update(text).digest('hex').slice(0, 24) : randomUUID();
  return logs.map((log, index) =>
    toNewLog(log, { id: `${batchId}-${index}`, tag: 'otlp', time: Date.now(), client: null }),
  );
}

/** OTLP asks for 200, and for JSON both ways. */
async function toOtlpAnswer(answer: Response, { method, headers: given }: Request): Promise<Response> {
  if (method === 'OPTIONS') return answer;
  const headers = new Headers(answer.headers);
  headers.set('content-type', 'application/json');
  if (answer.ok) return new Response('{}', { headers });
  const isProtobuf = answer.status === 400 && given.get('content-type')?.includes('protobuf');
  const message = isProtobuf
    ? 'The viewer takes OTLP as JSON. Set OTEL_EXPORTER_OTLP_PROTOCOL=http/json'
    : await answer.text();
  return new Response(JSON.stringify({ message }), { status: isProtobuf ? 415 : answer.status, headers });
}

/** The collector's handler, with the archive behind it, by path. Each stores all of a batch, or if any log is bad, none. */
export function createIngests(archive: Archive, access: Access): Map<string, RequestListener> {
  const handlerOf = (
    read: (text: string) => NewLog[],
  ): ReturnType<typeof createHandler<NewLog, IncomingMessage>> =>
    createHandler<NewLog, IncomingMessage>(
      {
        // The app under test has an origin of its own. The answer tells it nothing.
        origins: () => true,
        authorize(_, request) {
          access.checkToken(request);
          return true;
        },
        maxBodyBytes: MAX_BODY_BYTES,
        maxPendingBytes: 16 * MAX_BODY_BYTES,
        maxLogsPerRequest: Infinity,
        timeoutMs: 0,
      },
      { read, accept: (logs, request) => store(logs, request, archive), report: noop },
    );
  const takeOtlp = handlerOf(readOtlpBody);
  return new Map([
    ['/logs', toNodeHandler<IncomingMessage>(handlerOf(readWireBody))],
    [
      '/v1/logs',
      toNodeHandler<IncomingMessage>(async (request: Request, context?: IncomingMessage) =>
        toOtlpAnswer(await takeOtlp(request, context), request),
      ),
    ],
  ]);
}
