import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

const PACKET_BYTES = 1460;

/**
 * A TCP proxy on loopback with one uplink, shared by all connections, and a delay in each direction.
 * A new connection costs a round trip. Bytes of a connection that has closed leave the link at once.
 */
export async function startThrottledLink(target, { kbitPerSecond, roundTripMs }) {
  const link = { bytes: 0 };
  let freeAt = 0;

  async function upload(chunk, server) {
    // Time in which the link stood idle cannot be made up for.
    freeAt = Math.max(freeAt, performance.now());
    for (let at = 0; at < chunk.length && !server.destroyed; at += PACKET_BYTES) {
      const packet = chunk.subarray(at, at + PACKET_BYTES);
      link.bytes += packet.length;
      freeAt += (packet.length * 8) / kbitPerSecond;
      await sleep(freeAt - performance.now());
      setTimeout(() => server.write(packet), roundTripMs / 2);
    }
  }

  const proxy = createServer({ noDelay: true }, (client) => {
    const server = connect({ host: '127.0.0.1', port: new URL(target).port, noDelay: true });
    const end = () => [client, server].map((socket) => socket.destroy());
    server.on('data', (chunk) => setTimeout(() => client.write(chunk), roundTripMs / 2));
    let uploading = sleep(roundTripMs);
    client.on('data', (chunk) => {
      uploading = uploading.then(() => upload(chunk, server));
    });
    for (const socket of [client, server]) socket.on('error', end).on('close', end);
  }).listen(0, '127.0.0.1');
  await once(proxy, 'listening');
  return Object.assign(link, { url: `http://127.0.0.1:${proxy.address().port}`, close: () => proxy.close() });
}
