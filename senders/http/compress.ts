// Bundles for browsers take compress.browser.ts instead: see "browser" in package.json.
import { nodeProcess } from '../../src/host/index.js';
import { compress as compressAsStream } from './compress.browser.js';

/** Logs repeat themselves so much that zlib's default of 6 makes them little smaller, in twice as long. */
const LEVEL = 3;

/** Gzips a body, off the main thread under Node. */
export async function compress(body: Uint8Array<ArrayBuffer>): Promise<BodyInit> {
  const zlib = nodeProcess()?.getBuiltinModule?.('node:zlib');
  if (!zlib) return compressAsStream(body);
  // In one step: a stream takes many turns of the event loop, and a busy app has work to do in each.
  return new Promise((resolve, reject) =>
    zlib.gzip(body, { level: LEVEL, chunkSize: body.length + 64 }, (error, bytes) =>
      error ? reject(error) : resolve(bytes),
    ),
  );
}
