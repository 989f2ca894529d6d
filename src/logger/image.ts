import { toBase64 } from '../support/values.js';

/** An image as log content. Binary data is written in the same shape, with its class as `type`. */
export interface LoggedImage {
  /** The media type. */
  readonly type: string;
  readonly byteLength: number;
  readonly base64: string;
}

const SIGNATURES: Readonly<Record<string, RegExp>> = {
  'image/png': /^.PNG/s,
  'image/jpeg': /^ÿØÿ/,
  'image/gif': /^GIF8/,
  'image/webp': /^RIFF....WEBP/s,
  'image/avif': /^....ftypavif/s,
};

function fromBase64(base64: string): LoggedImage {
  const head = atob(base64.slice(0, 16));
  const type =
    Object.keys(SIGNATURES).find((name) => SIGNATURES[name]?.test(head)) ?? 'application/octet-stream';
  return { type, byteLength: Math.floor((base64.replace(/=+$/, '').length * 3) / 4), base64 };
}

/**
 * Wraps a PNG, JPEG, GIF, WebP or AVIF so that the viewer shows it as a picture. Other bytes stay binary
 * data. It must fit the smasher's `maxBytes`, in which it takes a third more than its size. Never throws.
 * @param source The file's bytes, a base64 data URL, or a canvas.
 */
export function toImage(
  source: Uint8Array | ArrayBuffer | string | { toDataURL(): string },
): LoggedImage | Error {
  try {
    if (typeof source !== 'string' && !('toDataURL' in source))
      return fromBase64(toBase64(new Uint8Array(source)));
    const [, base64] =
      /^data:[^,]*;base64,(.*)$/s.exec(typeof source === 'string' ? source : source.toDataURL()) ?? [];
    return base64 === undefined ? new TypeError('toImage() needs a base64 data URL') : fromBase64(base64);
  } catch (cause) {
    // Such as a canvas that another origin has tainted. The log then says so.
    return new TypeError('toImage() could not read the image', { cause });
  }
}
