import { expect } from 'vitest';
import { persist, shareBrowser, startSession } from './browser.js';
import { until } from './files.js';

const WORKER_TYPES = { shared: 'shared_worker', extended: 'shared_worker', service: 'service_worker' };

/** Has a session load the client's page, and connect it to a target of `kind`. See pages/client-app.js. */
export function asClient(session, kind) {
  const { start } = session;
  const outsiders = new Map();

  /** A connection to the debugger of the worker that serves `tab`. */
  async function inspectWorker(tab) {
    if (!WORKER_TYPES[kind]) return tab.workers()[0]?.client;
    const isWorker = (target) => target.url().startsWith(`${session.site}/logs`);
    const target = await session.browser.waitForTarget(isWorker);
    if (!outsiders.has(target)) outsiders.set(target, await target.createCDPSession());
    return outsiders.get(target);
  }

  async function bringWorkersOnline() {
    // The worker may have ended.
    for (const worker of outsiders.values()) await emulate(worker, false).catch(() => {});
  }

  /** A tab's offline mode does not reach a shared or service worker. */
  async function setOffline(tab, offline) {
    await tab.setOfflineMode(offline);
    if (!offline) return bringWorkersOnline();
    const worker = await inspectWorker(tab);
    if (WORKER_TYPES[kind]) await emulate(worker, true);
    const expression = "fetch('/elsewhere').then(() => 'online', () => 'offline')";
    const reach = async () =>
      worker
        ? (await worker.send('Runtime.evaluate', { expression, awaitPromise: true })).result.value
        : tab.evaluate(expression);
    await until(async () => expect(await reach()).toBe('offline'));
  }

  /**
   * However late the last request of a closed page comes, it meets the outage. Another URL would be another
   * shared or service worker, so those keep theirs.
   */
  async function afterOutage() {
    await bringWorkersOnline();
    if (WORKER_TYPES[kind]) return;
    session.collector.url += '?again';
    session.collector.answer = ({ url }) => (url.endsWith('?again') ? 200 : 503);
  }

  return Object.assign(session, {
    path: '/client',
    start: (tab, options) => start(tab, { kind, ...options }),
    inspectWorker,
    setOffline,
    afterOutage,
    // On a busy machine a worker may take any time to commit.
    beforeKill: persist,
  });
}

async function emulate(worker, offline) {
  await worker.send('Network.enable');
  const unthrottled = { latency: 0, downloadThroughput: -1, uploadThroughput: -1 };
  await worker.send('Network.emulateNetworkConditions', { offline, ...unthrottled });
}

/** Returns the function that starts a client's session, in the file's shared browser unless it needs its own. */
export function clientSessions() {
  const startShared = shareBrowser();
  return async (context, kind, needsOwnBrowser = false) =>
    asClient(await (needsOwnBrowser ? startSession : startShared)(context), kind);
}

/** Makes the site hold back its answers for `path`. Returns the function that lets them go. */
export function holdBack(session, path) {
  let release;
  const released = new Promise((resolve) => {
    release = resolve;
  });
  session.intercept = (asked) => asked === path && released;
  return release;
}

export const errorsOf = (tab) => tab.evaluate(() => app.errors);
export const spillsOf = (tab) =>
  tab.evaluate(() => Object.keys(localStorage).filter((key) => /:(outbox|spill):/.test(key)));
export const flush = (tab) => tab.evaluate(() => app.Loco.flush({ timeoutMs: 60_000 }));
