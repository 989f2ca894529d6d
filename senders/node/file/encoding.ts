import { check } from '../../../src/support/checks.js';

export interface Encoding {
  byteLength(text: string): number;
  encode(text: string): Uint8Array;
}

export const UTF_8: Encoding = {
  byteLength: (text) => Buffer.byteLength(text),
  encode: (text) => Buffer.from(text),
};
const SINGLE_BYTE = /^(iso-8859-|windows-\d|koi8-|ibm866|macintosh)/;
const QUESTION_MARK = 63;

function decoderFor(label: string): TextDecoder | undefined {
  try {
    return new TextDecoder(label);
  } catch {
    return undefined;
  }
}

/** The platform only decodes legacy encodings, so a single-byte one is written by its table in reverse. */
export function toEncoding(label: string): Encoding {
  const decoder = decoderFor(label);
  if (decoder?.encoding === 'utf-8') return UTF_8;
  check(
    decoder && SINGLE_BYTE.test(decoder.encoding),
    `the encoding "${label}"`,
    'UTF-8 or one with a byte per character',
  );
  const table = decoder.decode(
    Uint8Array.from({ length: /ascii/i.test(label) ? 128 : 256 }, (_, byte) => byte),
    { stream: true },
  );
  const bytes = new Map([...table].map((char, byte) => [char, byte]));
  return {
    byteLength: (text) => [...text].length,
    encode: (text) => Uint8Array.from(text, (char) => bytes.get(char) ?? QUESTION_MARK),
  };
}
