import type { Report, Request } from '../../src/support/port-protocol.js';
import type { Client, Clients, Reply } from './clients.js';
import { isServiceWorker, isSharedWorker } from './scope.js';

/**
 * Greets the client of a request. A message from a shared or service worker evicts a page from the back/forward cache,
 * so the reports for a page that has left wait until it returns.
 */
export function createGreeter(clients: Clients): (request: Request, reply: Reply) => Client {
  const waiting = new WeakMap<Client, Partial<Report>[]>();

  return ({ run, event }, reply) => {
    const mustWait = event === 'leave' && (isSharedWorker() || isServiceWorker());
    const client = clients.greet(run, mustWait ? (report) => reports.push(report) : reply);
    const reports: Partial<Report>[] = waiting.get(client) ?? [];
    waiting.set(client, reports);
    if (!mustWait) for (const report of reports.splice(0)) reply(report);
    return client;
  };
}
