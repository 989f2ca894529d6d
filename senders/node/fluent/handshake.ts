import { createHash, randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import { hostname as machineName } from 'node:os';
import { encode } from '@msgpack/msgpack';
import { withReason } from '../reason.js';
import { write } from '../socket-link.js';
import { type Replies, toText } from './replies.js';

/** The credentials for Fluentd's handshake. */
export interface FluentSecurity {
  readonly sharedKey: string;
  /** @default this machine's name */
  readonly hostname?: string;
  /** For a server with `user_auth`. */
  readonly username?: string;
  readonly password?: string;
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
  const ping = ['PING', hostname, salt, sha512(salt, hostname, nonce, sharedKey), ...user];
  await write(socket, encode(ping));

  const [accepted, reason, serverName, proof] = await replies.expect('PONG');
  if (accepted !== true)
    throw new Error(withReason('The Fluentd server refused the handshake', toText(reason)));
  if (toText(proof) !== sha512(salt, serverName, nonce, sharedKey))
    throw new Error('The Fluentd server does not know the shared key');
  return keepalive !== false;
}
