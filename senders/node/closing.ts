import type { Socket } from 'node:net';

/** How long a server that is still reading may hold up a `stop`, or the end of the process. */
const CLOSE_MS = 1000;
/** After that, the connection is kept this long in the background. */
const LINGER_MS = 30_000;

/**
 * Tells the server that nothing follows, and reads on until it has closed its side. A socket that is closed outright
 * answers any byte from the server, such as a TLS 1.3 session ticket, with a reset, which discards all that is unread.
 */
export function closeGracefully(socket: Socket): Promise<void> {
  if (socket.connecting) socket.destroy();
  if (socket.destroyed) return Promise.resolve();
  return new Promise((resolve) => {
    const timers = [setTimeout(resolve, CLOSE_MS), setTimeout(() => socket.destroy(), LINGER_MS).unref()];
    socket.once('close', () => {
      for (const timer of timers) clearTimeout(timer);
      resolve();
    });
    socket.unref().resume().end();
  });
}
