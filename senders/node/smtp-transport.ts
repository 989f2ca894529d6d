import { connect, isIP, type Socket } from 'node:net';
import { isObject } from '../../src/support/checks.js';
import { requireOptional } from '../../src/support/optional-module.js';
import { noop } from '../../src/support/promises.js';

type Options = Readonly<Record<string, unknown>>;

interface Nodemailer {
  createTransport(options: object): { options: Options; sendMail(mail: object): Promise<unknown> };
}

/** The options that tell how to connect, after nodemailer has applied `service`. */
interface Target {
  readonly host?: string;
  readonly port?: number | string;
  readonly secure?: boolean;
  readonly localAddress?: string;
  readonly connectionTimeout?: number;
  readonly dnsTimeout?: number;
}

/** Sends each mail on a connection of our own, since that is the only way to abort it. */
export class SmtpTransport {
  readonly #nodemailer = requireOptional<Nodemailer>('nodemailer', 'MailSender');
  readonly #options: Options;

  constructor({ url, ...given }: Options) {
    // Beside a `url`, older versions of nodemailer drop all other options, `requireTLS` among them.
    const options = url ? merge(given, this.#nodemailer.createTransport({ url }).options) : given;
    this.#options = {
      ...options,
      // They also let these two overrule `requireTLS`.
      ...(!!options.requireTLS && { ignoreTLS: false, opportunisticTLS: false }),
      pool: false,
      // Before 9.0.3, `secure` is ignored on a `socket`. A `connection` is encrypted by all versions.
      socket: undefined,
    };
  }

  get password(): unknown {
    const { auth } = this.#options;
    return isObject(auth) && auth.pass;
  }

  async sendMail(mail: object, signal: AbortSignal): Promise<unknown> {
    let socket: Socket | undefined;
    const getSocket = (target: Target, done: (error: Error | null, options?: object) => void): void => {
      try {
        signal.throwIfAborted();
        socket = open(target, (error) => done(error, { connection: socket, secured: false }));
      } catch (error) {
        // nodemailer may call this outside any promise, where a throw would end the process.
        done(error as Error);
      }
    };
    const abort = (): void => void socket?.destroy(new Error('Aborted'));
    signal.addEventListener('abort', abort);
    try {
      const options = this.#options.connection ? this.#options : { getSocket, ...this.#options };
      return await this.#nodemailer.createTransport(options).sendMail(mail);
    } finally {
      signal.removeEventListener('abort', abort);
      socket?.unref();
    }
  }
}

/** What the URL says comes first, as it does in the nodemailer of today. */
function merge(given: Options, fromUrl: Options): Options {
  const merged = { ...given, ...fromUrl };
  for (const name of ['auth', 'tls']) {
    const [own, parsed] = [given[name], fromUrl[name]];
    if (isObject(own) && isObject(parsed)) merged[name] = { ...own, ...parsed };
  }
  return merged;
}

/** Connects with nodemailer's defaults, and calls `done` once. */
function open(target: Target, done: (error: Error | null) => void): Socket {
  const { host, port, secure, localAddress, connectionTimeout, dnsTimeout } = target;
  const socket = connect({
    host: host || 'localhost',
    port: Number(port) || (secure ? 465 : 587),
    localAddress,
    // A socket that is bound to an address reaches only that address's family.
    family: isIP(localAddress ?? ''),
  });
  const limit = (ms: number | undefined, problem: string): NodeJS.Timeout | undefined =>
    ms ? setTimeout(() => socket.destroy(new Error(problem)), ms) : undefined;
  const connecting = limit(connectionTimeout, 'Connection timeout');
  const lookingUp = limit(dnsTimeout, 'DNS timeout');
  function settle(error: Error | null = null): void {
    clearTimeout(connecting);
    clearTimeout(lookingUp);
    socket.off('error', settle);
    done(error);
  }
  if (isIP(host ?? '')) clearTimeout(lookingUp);
  socket.once('lookup', () => clearTimeout(lookingUp));
  return socket.on('error', noop).on('error', settle).once('connect', settle);
}
