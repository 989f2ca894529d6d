// As much of `fetch` as a sender needs, over connections that Node's own does not offer.
import { once } from 'node:events';
import { Agent, request } from 'node:http';
import { connect } from 'node:http2';
import { Socket } from 'node:net';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';

const toFields = (headers) => Object.fromEntries(new Headers(headers));

function upload(body, stream) {
  if (body instanceof ReadableStream) Readable.from(body).pipe(stream);
  else stream.end(body);
}

const toResponse = async (status, headers, body) =>
  new Response((await text(body)) || null, { status, headers: Object.entries(headers) });

/** workerd answers and closes in mid-upload. A plain socket would end on its failed write, with the answer unread. */
class ListeningSocket extends Socket {
  _write(chunk, encoding, done) {
    super._write(chunk, encoding, () => done());
  }

  _writev(chunks, done) {
    super._writev(chunks, () => done());
  }
}

/** On a connection of its own, since a server may close one on which it has left a body unread. */
export async function fetchAlone(url, { method, headers, body }) {
  const agent = new Agent({ keepAlive: true });
  agent.createConnection = ({ port, host }) => new ListeningSocket().connect(port, host);
  try {
    const outgoing = request(url, { method, agent, headers: toFields(headers) }).on('error', () => {});
    upload(body, outgoing);
    const [answer] = await once(outgoing, 'response');
    return await toResponse(answer.statusCode, answer.headers, answer);
  } finally {
    agent.destroy();
  }
}

/** Over HTTP/2 without TLS. */
export async function http2Fetch(url, { method, headers, body }) {
  const { origin, pathname, search } = new URL(url);
  const session = connect(origin);
  try {
    const stream = session.request({ ':method': method, ':path': pathname + search, ...toFields(headers) });
    upload(body, stream);
    const [{ ':status': status, ...answered }] = await once(stream, 'response');
    return await toResponse(status, answered, stream);
  } finally {
    session.destroy();
  }
}
