import { nodeProcess } from '../../src/host/index.js';

/** Logs repeat themselves so much that zlib's default of 6 makes them little smaller, in twice as long. */
const LEVEL = 3;

/** Gzips a body, off the main thread under Node. Rejects in Next's edge runtime, whose CompressionStream only throws. */
export async function compress(body: Uint8Array<ArrayBuffer>): Promise<BodyInit> {
  const zlib = nodeProcess()?.getBuiltinModule?.('node:zlib');
  if (!zlib) {
    // Next's webpack build warns of the bare name.
    const gzip = new globalThis.CompressionStream('gzip');
    return new Response(new Blob([body]).stream().pipeThrough(gzip)).arrayBuffer();
  }
  // In one step: a stream takes many turns of the event loop, and a busy app has work to do in each.
  return new Promise((resolve, reject) =>
    zlib.gzip(body, { level: LEVEL, chunkSize: body.length + 64 }, (error, bytes) =>
      error ? reject(error) : resolve(bytes),
    ),
  );
}
