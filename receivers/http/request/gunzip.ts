import { Inflate } from 'pako';
import { Refusal } from '../refusal.js';

export const isGzip = (bytes: Uint8Array): boolean => bytes[0] === 0x1f && bytes[1] === 0x8b;

/**
 * Unzips in small pieces, and stops as soon as `onPiece` throws. A DecompressionStream may unpack all that it is
 * given before anything can count it, and some edge runtimes have neither that nor node:zlib.
 */
export function gunzip(bytes: Uint8Array, onPiece: (piece: Uint8Array) => void): void {
  const inflate = new Inflate();
  inflate.onData = onPiece;
  if (!inflate.push(bytes, true)) throw new Refusal(400, `The body is not valid gzip: ${inflate.msg}`);
}
