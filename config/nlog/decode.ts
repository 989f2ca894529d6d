import { NLogConfigError } from './element.js';

function markedEncoding([a, b, c, d]: Uint8Array): string | undefined {
  if (a === 0xef && b === 0xbb && c === 0xbf) return 'utf-8';
  if ((!a && !b) || (!c && !d && c !== undefined)) return 'utf-32';
  // Without a byte-order mark, the zero byte of the first ASCII character gives UTF-16 away.
  if ((a === 0xff && b === 0xfe) || b === 0) return 'utf-16le';
  return (a === 0xfe && b === 0xff) || a === 0 ? 'utf-16be' : undefined;
}

/** A config's text, by its byte-order mark, or else its declared encoding, or else as UTF-8. */
export function decode(bytes: Uint8Array, file: string): string {
  if (!bytes.length) return '';
  const head = String.fromCharCode(...bytes.subarray(0, 200));
  const declared = /^\s*<\?xml[^>]*?encoding\s*=\s*["']\s*([^"'\s]+)/i.exec(head)?.[1];
  // Editors often save as UTF-8 and leave a declaration of UTF-16 standing.
  const encoding = markedEncoding(bytes) ?? (declared && !/^utf-?16/i.test(declared) ? declared : 'utf-8');
  let decoder: TextDecoder;
  try {
    decoder = new TextDecoder(encoding, { fatal: true });
  } catch {
    throw new NLogConfigError(
      { file, line: 1 },
      `The encoding ${encoding} cannot be read. Save the file as UTF-8`,
    );
  }
  try {
    // Streaming avoids a fast path in some versions of Node that reads Windows-1252 as Latin-1.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    const line = new TextDecoder(encoding).decode(bytes).split('\ufffd')[0]?.split('\n').length ?? 1;
    throw new NLogConfigError(
      { file, line },
      `This is not valid ${encoding}. Save the file as UTF-8, or declare its encoding`,
    );
  }
}
