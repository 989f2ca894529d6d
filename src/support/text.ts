/** Ends a string that was shortened to fit a limit. */
export const CUT_MARK = '…[cut]';

const NON_ASCII = /[\u0080-\uffff]/;

export function toUtf8(text: string): Uint8Array<ArrayBuffer> {
  const encoder = new TextEncoder();
  // React Native's polyfills may lack `encodeInto`.
  if (NON_ASCII.test(text) || !encoder.encodeInto) return encoder.encode(text);
  // Where the length is known, this spares Chromium a copy, and a third of the time.
  const bytes = new Uint8Array(text.length);
  encoder.encodeInto(text, bytes);
  return bytes;
}

export const utf8Length = (text: string): number =>
  NON_ASCII.test(text) ? toUtf8(text).length : text.length;

/** Of UTF-8 per UTF-16 unit. Thanks to this bound, most texts need no measuring. */
export const MAX_BYTES_PER_CHAR = 3;

export const fits = (text: string, maxBytes: number): boolean =>
  text.length * MAX_BYTES_PER_CHAR <= maxBytes || (text.length <= maxBytes && utf8Length(text) <= maxBytes);

/** Keeps at most `length` UTF-16 units, never half a surrogate pair, and marks the cut. */
export const cutToLength = (text: string, length: number): string =>
  text.length > length ? text.slice(0, length).replace(/[\ud800-\udbff]$/, '') + CUT_MARK : text;

/** Shortens `text` to at most `maxBytes` of UTF-8, mark included. */
export function cutToBytes(text: string, maxBytes: number): string {
  if (fits(text, maxBytes)) return text;
  const room = new Uint8Array(Math.max(0, maxBytes - utf8Length(CUT_MARK)));
  return cutToLength(text, new TextEncoder().encodeInto(text, room).read);
}

export const escapeRegExp = (text: string): string => text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&');
