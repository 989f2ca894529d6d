import type { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import { decodeMultiStream } from '@msgpack/msgpack';
import { isObject } from '../../../src/support/checks.js';
import { toRefusal } from '../acceptance.js';
import { withReason } from '../reason.js';

export const NEEDS_HANDSHAKE = 'The Fluentd server asks for a handshake: set security.sharedKey';
export const NOT_FLUENT = 'The server does not speak the forward protocol';

export const toText = (value: unknown): string =>
  value instanceof Uint8Array ? Buffer.from(value).toString() : '';

/** The server's messages on one connection. Nothing is read before the first is asked for. */
export class Replies {
  readonly #socket: Socket;
  readonly #messages: AsyncGenerator<unknown>;
  /** What the server sent last, to be quoted if it makes no sense. */
  #lastBytes: Buffer | undefined;

  constructor(socket: Socket) {
    this.#socket = socket;
    // Strings stay bytes, because some servers pack their binary nonce as a string.
    this.#messages = decodeMultiStream<undefined>(this.#read(), {
      rawStrings: true,
      maxArrayLength: 100,
      maxMapLength: 100,
      maxStrLength: 4096,
      maxBinLength: 4096,
    });
  }

  /** The items of the next message, which must be of this type. */
  async expect(type: string): Promise<unknown[]> {
    const message = await this.#next();
    if (Array.isArray(message) && toText(message[0]) === type) return message.slice(1);
    throw this.#quoting(`The Fluentd server did not send ${type}`);
  }

  /** Whichever of `sent`, by chunk id, the server acknowledges next. */
  async nextAcknowledged<T>(sent: ReadonlyMap<string, T>): Promise<T> {
    const reply = await this.#next();
    if (Array.isArray(reply)) throw new Error(NEEDS_HANDSHAKE);
    if (!isObject(reply)) throw this.#quoting(NOT_FLUENT);
    const acknowledged = sent.get(toText(reply.ack));
    if (!acknowledged) throw this.#quoting('The Fluentd server acknowledged something that was not sent');
    return acknowledged;
  }

  async #next(): Promise<unknown> {
    const { done, value } = await this.#messages.next().catch((error) => {
      throw this.#toEnding(error);
    });
    if (done) throw this.#toEnding();
    return value;
  }

  async *#read(): AsyncGenerator<Buffer> {
    for await (const bytes of this.#socket) {
      this.#lastBytes = bytes;
      yield bytes;
    }
  }

  /** Why no more replies come. */
  #toEnding(cause?: NodeJS.ErrnoException): Error {
    if (this.#socket instanceof TLSSocket && !this.#lastBytes) return toRefusal(this.#socket, cause);
    if (!cause) return new Error('The Fluentd server closed the connection');
    const isFromDecoder = !cause.code;
    return isFromDecoder ? this.#quoting(NOT_FLUENT) : cause;
  }

  #quoting(problem: string): Error {
    return new Error(withReason(problem, toText(this.#lastBytes)));
  }
}
