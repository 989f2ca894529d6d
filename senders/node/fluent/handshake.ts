import { createHash, randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import { hostname as machineName } from 'node:os';
import { decodeMultiStream, encode } from '@msgpack/msgpack';
import { write } from '../socket-link.js';

export interface FluentSecurity {
  readonly sharedKey: string;
  /** @default this machine's name */
  readonly hostname?: string;
  /** For a server with `user_auth`. */
  readonly username?: string;
  readonly password?: string;
}

export const toText = (value: unknown): string =>
  value instanceof Uint8Array ? Buffer.from(value).toString() : '';

/** The server's messages on one connection. */
export class Replies {
  readonly #messages: AsyncGenerator<unknown>;

  constructor(socket: Socket) {
    // Strings stay bytes, because some servers pack their binary nonce as a string.
    this.#messages = decodeMultiStream<undefined>(socket, {
      rawStrings: true,
      maxArrayLength: 100,
      maxMapLength: 100,
      maxStrLength: 4096,
      maxBinLength: 4096,
    });
  }

  async next(): Promise<unknown> {
    const { done, value } = await this.#messages.next();
    if (done) throw new Error('The Fluentd server closed the connection');
    return value;
  }

  async expect(type: string): Promise<unknown[]> {
    const message = await this.next();
    if (Array.isArray(message) && toText(message[0]) === type) return message.slice(1);
    throw new Error(`The Fluentd server did not send ${type}`);
  }
}

const sha512 = (...parts: unknown[]): string =>
  parts
    .reduce(
      (hash: ReturnType<typeof createHash>, part) => hash.update((part ?? '') as string | Uint8Array),
      createHash('sha512'),
    )
    .digest('hex');

/** Proves to the server that we know the shared key, and checks that it does. Returns its `keepalive`. */
export async function shakeHands(
  socket: Socket,
  replies: Replies,
  security: FluentSecurity,
): Promise<boolean> {
  const { sharedKey, hostname = machineName(), username = '', password = '' } = security;
  const [helo] = await replies.expect('HELO');
  const { nonce, auth, keepalive } = helo as { nonce?: Uint8Array; auth?: Uint8Array; keepalive?: boolean };
  const salt = randomBytes(16).toString('hex');
  const user = auth?.length ? [username, sha512(auth, username, password)] : ['', ''];
  await write(socket, encode(['PING', hostname, salt, sha512(salt, hostname, nonce, sharedKey), ...user]));

  const [accepted, reason, serverName, proof] = await replies.expect('PONG');
  if (accepted !== true) throw new Error(`The Fluentd server refused the handshake: ${toText(reason)}`);
  if (toText(proof) !== sha512(salt, serverName, nonce, sharedKey))
    throw new Error('The Fluentd server does not know the shared key');
  return keepalive !== false;
}
