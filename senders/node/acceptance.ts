import type { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import { withReason } from './reason.js';

/** How long a server gets to hang up on a client that it has just let in, beside the round trip. */
const HANG_UP_MS = 50;
/**
 * A TLS client may be connected before the server has judged its certificate, and under TLS 1.3 it always is. A server
 * that issues no session ticket gives no sign of consent. The wait must fit the second that an ending script has to flush.
 */
const TLS_VERDICT_MS = 400;
/** The wait is counted in steps. In a busy process, one timer would fire before a refusal that has long arrived is read. */
const STEP_MS = 5;

/** A server has ended a connection without taking anything from it. */
export function toRefusal(socket: Socket, cause: Error | undefined, said = ''): Error {
  // OpenSSL's `reason` is the name of the server's alert, and its `message` is a dump.
  const {
    reason,
    message = '',
    code,
  } = (cause ?? {}) as { reason?: string; message?: string; code?: string };
  const problem =
    socket instanceof TLSSocket
      ? 'The server closed the connection after the TLS handshake, as it does if a client certificate is missing or refused'
      : 'The server closed the connection as soon as it was made';
  const error = new Error(withReason(problem, said || reason || message), cause ? { cause } : undefined);
  return code ? Object.assign(error, { code }) : error;
}

/**
 * Watches a new connection, to which nothing has been written, and rejects if the server ends it. Without
 * acknowledgements this is the only moment at which a refusal costs no log. Resolves to the server's first bytes, if any.
 * `extraMs` is added to the wait for a server that gives no sign. The socket is left reading, and so notices its end.
 */
export function untilAccepted(socket: Socket, extraMs: number): Promise<Buffer | undefined> {
  return new Promise((resolve, reject) => {
    let greeting: Buffer | undefined;
    let failure: Error | undefined;
    let leftMs = (socket instanceof TLSSocket ? TLS_VERDICT_MS : HANG_UP_MS) + extraMs;
    const timer = setInterval(() => {
      leftMs -= STEP_MS;
      if (leftMs <= 0) settle();
    }, STEP_MS);
    // Some servers issue the ticket first, and judge the certificate next.
    const onTicket = (): void => {
      leftMs = HANG_UP_MS;
    };
    const onData = (data: Buffer): void => {
      greeting ??= data;
    };
    const onError = (error: Error): void => {
      failure = error;
      settle();
    };
    function settle(): void {
      clearInterval(timer);
      socket.off('session', onTicket).off('data', onData).off('error', onError).off('close', settle);
      if (socket.readyState === 'open' && !failure) resolve(greeting);
      else reject(toRefusal(socket, failure, greeting?.toString()));
    }
    socket.on('session', onTicket).on('data', onData).on('error', onError).on('close', settle);
  });
}
