import { stringifyExactly } from '../../../src/support/exact-numbers.js';
import type { Fields } from '../../../src/support/values.js';

/**
 * Fluent Bit reads 64 levels, or 32 before its version 4.0.7, and a message takes three of them.
 * What lies deeper in a record goes as JSON text.
 */
const MAX_DEPTH = 28;
/** Up to here, a loop copies ASCII faster than a call into Node does. */
const MAX_LOOPED_LENGTH = 100;

/** The first byte of each form: the one that holds the length itself, and those before 16 and 32 bits of it. */
type Forms = readonly [fixed: number, long16: number, long32: number];
const ARRAY: Forms = [0x90, 0xdc, 0xdd];
const MAP: Forms = [0x80, 0xde, 0xdf];

/** No integer of 64 bits has more digits. */
const LONG_INTEGER = /^-?\d{1,20}$/;

/** An integer that fits msgpack's 64 bits, and otherwise the digits as they are. */
export function toExact(digits: string): bigint | string {
  const integer = LONG_INTEGER.test(digits) && BigInt(digits);
  return integer && integer >= -(2n ** 63n) && integer < 2n ** 64n ? integer : digits;
}

/**
 * Writes parsed JSON as msgpack that Fluentd and Fluent Bit can take. The library that reads their replies is slower
 * at this, and writes half a surrogate pair as invalid UTF-8.
 * https://github.com/msgpack/msgpack/blob/master/spec.md
 */
export class Packer {
  #bytes = Buffer.allocUnsafe(1024);
  /** How much is written. Lower it to take something back. */
  length = 0;

  /** A view of what is written, which the next write may change. */
  view(start: number, end: number): Buffer {
    return this.#bytes.subarray(start, end);
  }

  value(value: unknown, depth = 0): void {
    if (typeof value === 'string') this.#string(value);
    else if (typeof value === 'number') this.#number(value);
    else if (typeof value === 'boolean') this.#byte(value ? 0xc3 : 0xc2);
    else if (value === null || value === undefined) this.#byte(0xc0);
    else if (typeof value === 'bigint') this.#longInteger(value);
    else if (depth >= MAX_DEPTH) this.#string(stringifyExactly(value));
    else if (Array.isArray(value)) {
      this.arrayHeader(value.length);
      for (const item of value) this.value(item, depth + 1);
    } else {
      const keys = Object.keys(value);
      this.#countHeader(MAP, keys.length);
      for (const key of keys) {
        // JavaScript's decoder refuses this key, and with it the whole chunk.
        this.#string(key === '__proto__' ? '___proto__' : key);
        this.value((value as Fields)[key], depth + 1);
      }
    }
  }

  arrayHeader(count: number): void {
    this.#countHeader(ARRAY, count);
  }

  binaryHeader(length: number): void {
    this.#tagged(0xc6, length, 4);
  }

  /** Appends bytes as they are. */
  raw(bytes: Uint8Array): void {
    this.#reserve(bytes.length).set(bytes, this.length);
    this.length += bytes.length;
  }

  /** The forward protocol's extension type 0. */
  eventTime(seconds: number, nanoseconds: number): void {
    this.#byte(0xd7);
    this.#tagged(0, seconds, 4);
    this.length = this.#reserve(4).writeUInt32BE(nanoseconds, this.length);
  }

  #string(text: string): void {
    if (text.length <= MAX_LOOPED_LENGTH && this.#ascii(text)) return;
    // Node writes half a surrogate pair as U+FFFD.
    const length = Buffer.byteLength(text);
    this.#stringHeader(length);
    this.length += this.#reserve(length).write(text, this.length);
  }

  /** Writes nothing and returns false unless all of `text` is ASCII. */
  #ascii(text: string): boolean {
    const start = this.length;
    this.#stringHeader(text.length);
    const bytes = this.#reserve(text.length);
    let at = this.length;
    let allBits = 0;
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index);
      allBits |= code;
      bytes[at++] = code;
    }
    const isAscii = allBits < 0x80;
    this.length = isAscii ? at : start;
    return isAscii;
  }

  #stringHeader(length: number): void {
    if (length < 32) this.#byte(0xa0 | length);
    else if (length < 2 ** 8) this.#tagged(0xd9, length, 1);
    else if (length < 2 ** 16) this.#tagged(0xda, length, 2);
    else this.#tagged(0xdb, length, 4);
  }

  #number(value: number): void {
    if (Number.isSafeInteger(value)) this.#integer(value);
    // A text such as 1e999 parses to Infinity, on which Fluentd's JSON output fails.
    else if (!Number.isFinite(value)) this.#string(`${value}`);
    else {
      // An id such as 1700000000000000000 parses without loss, but a server would write a double in another form.
      const exact = Number.isInteger(value) && toExact(`${value}`);
      if (typeof exact === 'bigint') this.#longInteger(exact);
      else this.#double(value);
    }
  }

  #double(value: number): void {
    this.#byte(0xcb);
    this.length = this.#reserve(8).writeDoubleBE(value, this.length);
  }

  #integer(value: number): void {
    if (value >= -32 && value < 128) this.#byte(value & 0xff);
    else if (value > 0 && value < 2 ** 16) this.#tagged(0xcd, value, 2);
    else if (value > 0 && value < 2 ** 32) this.#tagged(0xce, value, 4);
    else if (value < 0 && value >= -(2 ** 31)) this.#tagged(0xd2, value, 4);
    else this.#longInteger(BigInt(value));
  }

  #longInteger(value: bigint): void {
    this.#byte(value < 0 ? 0xd3 : 0xcf);
    this.length = this.#reserve(8).writeBigUInt64BE(BigInt.asUintN(64, value), this.length);
  }

  #countHeader(forms: Forms, count: number): void {
    if (count < 16) this.#byte(forms[0] | count);
    else if (count < 2 ** 16) this.#tagged(forms[1], count, 2);
    else this.#tagged(forms[2], count, 4);
  }

  #byte(byte: number): void {
    this.#reserve(1)[this.length++] = byte;
  }

  /** A type byte, and then `value` in `size` bytes, big-endian. */
  #tagged(type: number, value: number, size: 1 | 2 | 4): void {
    const bytes = this.#reserve(1 + size);
    bytes[this.length++] = type;
    for (let shift = (size - 1) * 8; shift >= 0; shift -= 8) bytes[this.length++] = value >>> shift;
  }

  /** Returns the buffer, with room for `count` more bytes. */
  #reserve(count: number): Buffer {
    if (this.length + count > this.#bytes.length) {
      const larger = Buffer.allocUnsafe(2 * (this.length + count));
      this.#bytes.copy(larger, 0, 0, this.length);
      this.#bytes = larger;
    }
    return this.#bytes;
  }
}
