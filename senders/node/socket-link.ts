import { once } from 'node:events';
import { connect, isIP, type Socket } from 'node:net';
import { type ConnectionOptions, connect as connectTls, createSecureContext } from 'node:tls';
import { untilAborted, watchProcess } from '../../src/host/index.js';
import { check, isObject } from '../../src/support/checks.js';
import { noop } from '../../src/support/promises.js';
import { toRefusal, untilAccepted } from './acceptance.js';
import { closeGracefully } from './closing.js';

/** Finds out about a peer that has vanished, and keeps the way through firewalls open. */
const KEEP_ALIVE_MS = 30_000;
/** Bounds what a slow handshake or a slow refusal adds to the watch on a new connection. */
const MAX_EXTRA_WATCH_MS = 5000;
/** Lets the last flush of an ending process use the connection before it is closed. */
const LAST_FLUSH_MS = 50;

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

const isAlert = ({ code }: NodeJS.ErrnoException): boolean => /^ERR_SSL_.*_ALERT_/.test(code ?? '');

/**
 * A connection that is made on demand, dropped on any trouble, and does not hold the process while idle.
 * Unless the server acknowledges what it gets, it is closed gracefully, also when the process just ends.
 */
export class SocketLink {
  readonly #open: () => Socket;
  readonly #isSecure: boolean;
  readonly #isAcknowledged: boolean;
  #socket: Socket | undefined;
  #isInUse = false;
  #roundTripMs = 0;
  /** How long the server has been seen to take for a refusal that came too late. */
  #slowRefusalMs = 0;
  /** Such a refusal, until it has been reported. */
  #lateRefusal: Error | undefined;

  constructor(
    { host = '127.0.0.1', port, path, tls = false }: Address,
    { isAcknowledged }: { isAcknowledged: boolean },
  ) {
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
    this.#isSecure = !!secure;
    this.#isAcknowledged = isAcknowledged;
  }

  /** Runs `work` on the connection. If it fails or `signal` aborts, the next call gets a new one. */
  async use(signal: AbortSignal, work: (socket: Socket, isNew: boolean) => Promise<void>): Promise<void> {
    this.#throwLateRefusal();
    const known = this.#socket?.readyState === 'open' ? this.#socket : undefined;
    if (!known) this.#socket?.destroy();
    const socket = known ?? this.#open().on('error', noop).setNoDelay().setKeepAlive(true, KEEP_ALIVE_MS);
    this.#socket = socket.ref();
    this.#isInUse = true;
    try {
      if (!known) await this.#untilReady(socket, signal);
      await untilAborted(signal, work(socket, !known));
      socket.unref();
    } catch (error) {
      socket.destroy();
      throw signal.aborted ? signal.reason : error;
    } finally {
      this.#isInUse = false;
    }
  }

  /** Call it on a new connection before writing what nobody acknowledges. Returns the server's first bytes, if any. */
  async untilAccepted(socket: Socket): Promise<Buffer | undefined> {
    const startedAt = performance.now();
    const extraMs = Math.min(this.#roundTripMs + 2 * this.#slowRefusalMs, MAX_EXTRA_WATCH_MS);
    const greeting = await untilAccepted(socket, extraMs);
    socket.once('error', (error) => {
      if (!isAlert(error)) return;
      this.#slowRefusalMs = performance.now() - startedAt;
      const { message } = toRefusal(socket, error);
      this.#lateRefusal = new Error(`${message}. Logs that were written before may be lost`, {
        cause: error,
      });
      socket.destroy();
    });
    return greeting;
  }

  async close(): Promise<void> {
    const socket = this.#socket;
    this.#socket = undefined;
    if (this.#isAcknowledged) socket?.destroy();
    else if (socket) await closeGracefully(socket);
    this.#throwLateRefusal();
  }

  async #untilReady(socket: Socket, signal: AbortSignal): Promise<void> {
    // The last step, which is the handshake of TCP or that of TLS, takes a round trip.
    let stepStartedAt = performance.now();
    socket.once(this.#isSecure ? 'connect' : 'lookup', () => {
      stepStartedAt = performance.now();
    });
    await once(socket, this.#isSecure ? 'secureConnect' : 'connect', { signal });
    this.#roundTripMs = performance.now() - stepStartedAt;
    if (!this.#isAcknowledged) this.#closeBeforeExit(socket);
  }

  #closeBeforeExit(socket: Socket): void {
    const closeIfIdle = (): void => {
      if (this.#socket !== socket || this.#isInUse) return;
      this.#socket = undefined;
      void closeGracefully(socket);
    };
    const onIdle = (): void => {
      if (this.#socket === socket) setTimeout(closeIfIdle, LAST_FLUSH_MS);
    };
    socket.once('close', watchProcess({ onIdle, onExit: noop }));
  }

  #throwLateRefusal(): void {
    const refusal = this.#lateRefusal;
    this.#lateRefusal = undefined;
    if (refusal) throw refusal;
  }
}

/** Resolves once the operating system has taken `data`. */
export const write = (socket: Socket, data: string | Uint8Array): Promise<void> =>
  new Promise((resolve, reject) => socket.write(data, (error) => (error ? reject(error) : resolve())));
