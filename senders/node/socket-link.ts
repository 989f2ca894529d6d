import { once } from 'node:events';
import { connect, isIP, type Socket } from 'node:net';
import { type ConnectionOptions, connect as connectTls, createSecureContext } from 'node:tls';
import { untilAborted } from '../../src/host/index.js';
import { check, isObject } from '../../src/support/checks.js';
import { noop } from '../../src/support/promises.js';

/** Finds out about a peer that has vanished, and keeps the way through firewalls open. */
const KEEP_ALIVE_MS = 30_000;

export interface Address {
  /** @default '127.0.0.1' */
  readonly host?: string;
  readonly port?: number;
  /** A Unix socket, in place of `host` and `port`. */
  readonly path?: string;
  /**
   * `true`, or options of `tls.connect` such as `ca`, `cert`, `key` and `passphrase`.
   * @default false
   */
  readonly tls?: boolean | ConnectionOptions;
}

const checkPort = (port: unknown): void =>
  check(
    Number.isInteger(port) && (port as number) > 0 && (port as number) < 65_536,
    'port',
    'from 1 to 65535',
  );

/** A connection that is made on demand, dropped on any trouble, and does not hold the process while idle. */
export class SocketLink {
  readonly #open: () => Socket;
  readonly #readyEvent: string;
  #socket: Socket | undefined;

  constructor({ host = '127.0.0.1', port, path, tls = false }: Address) {
    check(typeof host === 'string' && host, 'host', 'a name or an address');
    if (path === undefined) checkPort(port);
    else check(typeof path === 'string' && path, 'path', "a socket's path");
    check(typeof tls === 'boolean' || isObject(tls), 'tls', 'true or an object of options');
    const target = path ? { path } : { host, port: port as number };
    const given = tls === true ? {} : tls;
    // Made now, so that a wrong key or passphrase shows at once.
    const secure = given && {
      servername: isIP(host) ? undefined : host,
      secureContext: createSecureContext(given),
      ...given,
    };
    this.#open = () => (secure ? connectTls({ ...target, ...secure }) : connect(target));
    this.#readyEvent = secure ? 'secureConnect' : 'connect';
  }

  /** Runs `work` on the connection. If it fails or `signal` aborts, the next call gets a new one. */
  async use(signal: AbortSignal, work: (socket: Socket, isNew: boolean) => Promise<void>): Promise<void> {
    const known = this.#socket?.readyState === 'open' ? this.#socket : undefined;
    if (!known) this.close();
    const socket = known ?? this.#open().on('error', noop).setNoDelay().setKeepAlive(true, KEEP_ALIVE_MS);
    this.#socket = socket.ref();
    try {
      if (!known) await once(socket, this.#readyEvent, { signal });
      await untilAborted(signal, work(socket, !known));
      socket.unref();
    } catch (error) {
      socket.destroy();
      throw signal.aborted ? signal.reason : error;
    }
  }

  close(): void {
    this.#socket?.destroy();
    this.#socket = undefined;
  }
}

/** Resolves once the operating system has taken `data`. */
export const write = (socket: Socket, data: string | Uint8Array): Promise<void> =>
  new Promise((resolve, reject) => socket.write(data, (error) => (error ? reject(error) : resolve())));
