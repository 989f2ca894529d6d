// WebKit does not release the connection of a worker that ends while one of its transactions is committing. A
// transaction that has started by then, without the worker having heard so, blocks the database for every tab.
// So a worker there runs one transaction at a time, and commits none before it has had a result from it.
// https://bugs.webkit.org/show_bug.cgi?id=324094
import { isWorker, withinAwake } from '../../src/host/index.js';
import { noop } from '../../src/support/promises.js';
import type { Connection } from './connection.js';

/** After this long a transaction is left behind with its connection, so that it holds up no later one for good. */
const TURN_MS = 10_000;

/** Only WebKit's errors have a `line`. Its user agent string can be that of any browser. */
export const isWebKitWorker = (): boolean => isWorker() && 'line' in new Error();

/** In such a worker, has each call wait for the one before it. */
export function takeTurns(connection: Connection): Connection {
  if (!isWebKitWorker()) return connection;
  let turn: Promise<unknown> = Promise.resolve();
  return {
    transact(stores, work) {
      const result = turn.then(() => connection.transact(stores, work));
      turn = turn.then(() => withinAwake(TURN_MS, result, connection.close)).catch(noop);
      return result;
    },

    close() {
      turn.then(connection.close);
    },
  };
}
