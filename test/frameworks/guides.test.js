import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { startBrowser } from '../support/browser.js';
import { startCollector } from '../support/collector.js';
import { filesIn, launch, root, until } from '../support/files.js';
import { freePort } from '../support/ports.js';
import { guideEnv, readGuide, runCommands, setUpProject, writeFiles } from './guide.js';

const pwaGuide = readGuide('pwa-guide.md');
const schedulerGuide = readGuide('scheduler-guide.md');
const filesOf = (sections) => Object.assign({}, ...sections.map(({ files }) => files));
const commandsOf = (sections, pattern) =>
  sections.flatMap(({ commands }) => commands).filter((command) => pattern.test(command));

const SECRETS = /hunter2|user@example\.com/;
const SET_UP = /^(mkdir|cd|npm init|npm install) /;
const cwd = join(setUpProject(commandsOf([...pwaGuide, ...schedulerGuide], SET_UP)), 'shop');

/** Runs a command of a guide until the test ends, and resolves once it has printed its address. */
async function startServer(context, command, origin) {
  let run;
  async function start() {
    // In a process group of its own, so that what npm starts ends with it.
    run = launch(context, 'sh', ['-c', command], { cwd, env: guideEnv, detached: true });
    context.onTestFinished(stop);
    // npm also prints the script, which has the host and the port, but no URL.
    await until(() => expect(run.stdout, run.stderr).toContain(origin));
  }
  async function stop() {
    const { exitCode, signalCode, pid } = run.child;
    if (exitCode === null && signalCode === null) process.kill(-pid, 'SIGKILL');
    await run.ended;
  }
  await start();
  return { origin, start, stop, stderr: () => run.stderr };
}

/** The viewer forgets its logs when it is stopped. */
async function startViewer(context) {
  const [command] = commandsOf(pwaGuide, /loco-viewer/);
  const port = await freePort();
  const origin = `http://127.0.0.1:${port}`;
  const server = await startServer(context, `${command} --port ${port} --memory`, origin);
  const exported = async () => (await fetch(`${origin}/export.ndjson`)).text();
  const logs = async () => (await exported()).split('\n').filter(Boolean).map(JSON.parse);
  /** Logs leave in order, so one that should not have been sent would come before the last. */
  const expectMessages = (...messages) =>
    until(async () => expect((await logs()).map(({ log }) => log.message)).toEqual(messages));
  return { ...server, exported, logs, expectMessages };
}

/**
 * Does what the PWA guide says up to and including `step`, and opens the shop in a new browser.
 * Only the guide's addresses are changed, to servers of this test.
 */
async function followGuide(context, step, { backend, files } = {}) {
  const steps = pwaGuide.filter(({ title }) => Number.parseInt(title, 10) <= step);
  const [viewer, session] = await Promise.all([startViewer(context), startBrowser(context)]);
  const port = await freePort();
  const localize = (text) =>
    text
      .replaceAll('4173', port)
      .replaceAll('http://127.0.0.1:7707', viewer.origin)
      .replaceAll('https://otel.example.com', backend?.origin);
  for (const path of ['src', 'public', 'server.js'])
    rmSync(join(cwd, path), { recursive: true, force: true });
  writeFiles(cwd, { ...filesOf(steps), ...files }, localize);
  await runCommands(commandsOf(steps, /^npm pkg /).map(localize), cwd);
  const start = localize(commandsOf(steps, /npm start$/).at(-1));
  const server = await startServer(context, start, `http://127.0.0.1:${port}`);
  const openShop = async () => {
    const tab = await session.newTab();
    await tab.goto(server.origin);
    return tab;
  };
  return { viewer, session, server, openShop, tab: await openShop() };
}

const add = (tab) => tab.click('#add');
const signIn = (tab) => tab.click('#sign-in button');
const toggleConsent = (tab) => tab.click('#consent');
const isTicked = (tab) => tab.$eval('#consent', (box) => box.checked);

const untilCached = (tab) => tab.evaluate(() => navigator.serviceWorker.ready);

/**
 * Returns a function that cuts off the page and its service worker, as the switch in DevTools does. That lets the last
 * request of an unloading page through, so a test that reloads stops the servers instead.
 */
async function networkSwitch(tab) {
  await untilCached(tab);
  const target = await tab.browser().waitForTarget((each) => each.type() === 'service_worker');
  const worker = await target.createCDPSession();
  await worker.send('Network.enable');
  // Otherwise the HTTP cache could stand in for the service worker's.
  await worker.send('Network.setCacheDisabled', { cacheDisabled: true });
  return async (offline) => {
    const conditions = { offline, latency: 0, downloadThroughput: -1, uploadThroughput: -1 };
    await worker.send('Network.emulateNetworkConditions', conditions);
    await tab.setOfflineMode(offline);
  };
}

/** The names of the page's databases, and all that they and localStorage hold, as text. */
const storageOf = (tab) =>
  tab.evaluate(async () => {
    const resultOf = (request) =>
      new Promise((resolve, reject) => {
        request.onsuccess = () => resolve(request.result);
        request.onerror = () => reject(request.error);
      });
    const databases = (await indexedDB.databases()).map(({ name }) => name);
    const values = Object.entries(localStorage);
    for (const name of databases) {
      const database = await resultOf(indexedDB.open(name));
      for (const store of database.objectStoreNames)
        values.push(...(await resultOf(database.transaction(store).objectStore(store).getAll())));
      database.close();
    }
    // Bodies are stored as UTF-8.
    const asText = (_, value) => (value instanceof Uint8Array ? new TextDecoder().decode(value) : value);
    return { databases, text: JSON.stringify(values, asText) };
  });

const expectStored = (tab, text) => until(async () => expect((await storageOf(tab)).text).toContain(text));
const expectDeleted = (tab, text) =>
  until(async () => expect((await storageOf(tab)).text).not.toContain(text));

describe('the PWA guide', () => {
  test('step 1: a click shows in the viewer, and nothing is redacted yet', async (context) => {
    const { viewer, session, tab } = await followGuide(context, 1);
    await add(tab);
    await signIn(tab);
    await viewer.expectMessages('Added item 1', 'Signed in as user@example.com');
    expect((await viewer.logs())[1]).toMatchObject({ tag: 'shop', log: { data: { password: 'hunter2' } } });

    const viewerTab = await session.newTab();
    await viewerTab.goto(viewer.origin);
    await viewerTab.waitForSelector('::-p-text(Added item 1)');
  });

  test('step 2: the shop is installable, and logs made offline arrive after a reload', async (context) => {
    const { viewer, server, tab } = await followGuide(context, 2);
    await untilCached(tab);
    const devTools = await tab.createCDPSession();
    expect(await devTools.send('Page.getInstallabilityErrors')).toEqual({ installabilityErrors: [] });

    await Promise.all([viewer.stop(), server.stop()]);
    await add(tab);
    await add(tab);
    await tab.reload();
    await add(tab);
    await expectStored(tab, 'Added item 2');

    await viewer.start();
    await viewer.expectMessages('Added item 1', 'Added item 2', 'Added item 1');
  });

  test('step 3: nothing is stored or sent before consent, and the choice is remembered', async (context) => {
    const { viewer, tab } = await followGuide(context, 3);
    await add(tab);
    // A page that goes away saves and sends all that it may.
    await tab.reload();
    await add(tab);
    expect(await storageOf(tab)).toEqual({ databases: [], text: '[]' });

    await toggleConsent(tab);
    await add(tab);
    await viewer.expectMessages('Added item 2');

    await viewer.stop();
    await add(tab);
    await expectStored(tab, 'Added item 3');
    await tab.reload();
    expect(await isTicked(tab)).toBe(true);
    await viewer.start();
    await add(tab);
    await viewer.expectMessages('Added item 3', 'Added item 1');
  });

  test('step 3: withdrawing consent deletes unsent logs, and reaches other tabs', async (context) => {
    const { viewer, tab, openShop } = await followGuide(context, 3);
    const setOffline = await networkSwitch(tab);
    await setOffline(true);
    await toggleConsent(tab);
    await add(tab);
    await expectStored(tab, 'Added item 1');
    await toggleConsent(tab);
    await expectDeleted(tab, 'Added item');
    await add(tab);
    await setOffline(false);
    await toggleConsent(tab);
    await add(tab);
    await viewer.expectMessages('Added item 3');

    const otherTab = await openShop();
    await toggleConsent(otherTab);
    await until(async () => expect(await isTicked(tab)).toBe(false));
    await otherTab.close();
    await add(tab);
    await tab.reload();
    expect(await isTicked(tab)).toBe(false);
    await toggleConsent(tab);
    await add(tab);
    await viewer.expectMessages('Added item 3', 'Added item 1');
  });

  test('step 4: secrets reach neither the store nor the viewer', async (context) => {
    const { viewer, tab } = await followGuide(context, 4);
    const setOffline = await networkSwitch(tab);
    await setOffline(true);
    await toggleConsent(tab);
    await signIn(tab);
    await expectStored(tab, 'Signed in as');
    expect((await storageOf(tab)).text).not.toMatch(SECRETS);

    await setOffline(false);
    await viewer.expectMessages('Signed in as [Redacted]');
    expect((await viewer.logs())[0].log.data).toEqual({ email: '[Redacted]', password: '[Redacted]' });
    expect(await viewer.exported()).not.toMatch(SECRETS);
  });

  test('step 5: logs made offline pass the collector, and reach the viewer as OTLP', async (context) => {
    const { viewer, server, tab } = await followGuide(context, 5);
    await untilCached(tab);
    await server.stop();
    await toggleConsent(tab);
    await signIn(tab);
    await expectStored(tab, 'Signed in as');
    await tab.reload();
    await add(tab);

    const answered = tab.waitForResponse(`${server.origin}/logs`);
    await server.start();
    expect((await answered).status()).toBe(204);
    await viewer.expectMessages('Signed in as [Redacted]', 'Added item 1');
    expect(await viewer.exported()).not.toMatch(SECRETS);
    expect(server.stderr()).toBe('');
  });

  test('step 6: the backend gets the key, and the logs that it refused at first', async (context) => {
    const backend = await startCollector(context, 401);
    const { server, tab } = await followGuide(context, 6, { backend });
    const answered = tab.waitForResponse(`${server.origin}/logs`);
    await toggleConsent(tab);
    await add(tab);
    expect((await answered).status()).toBe(503);
    await until(() => expect(server.stderr()).toContain('401'));

    backend.answer = 200;
    await until(() => expect(backend.records).toHaveLength(1));
    const [{ resource, scopeLogs }] = backend.records[0].resourceLogs;
    expect(resource.attributes).toContainEqual({ key: 'service.name', value: { stringValue: 'shop' } });
    expect(scopeLogs[0].logRecords).toMatchObject([{ body: { stringValue: 'Added item 1' } }]);
    expect(scopeLogs[0].logRecords[0].attributes.map(({ key }) => key)).toContain('count');
    expect(backend.requests.at(-1)).toMatchObject({
      url: '/v1/logs',
      headers: { authorization: 'Bearer your-key' },
    });
    expect(JSON.stringify(filesIn(join(cwd, 'dist')))).not.toContain('your-key');
  });
});

describe('the scheduler guide', () => {
  const files = filesOf(schedulerGuide);

  test('its tests pass, and are as many as it says', async () => {
    writeFiles(cwd, files);
    const { text } = schedulerGuide.find(({ title }) => title === 'Test it');
    const [, count] = text.match(/All (\d+) tests pass/);
    const { stdout, stderr } = await runCommands(commandsOf(schedulerGuide, /^npx /), cwd);
    expect(stdout).toContain(`${count} passed (${count})`);
    expect(stderr).toBe('');
  });

  test('in the shop, only errors are sent while Chromium saves data', async (context) => {
    const { viewer, session, tab } = await followGuide(context, 5, { files });
    const devTools = await tab.createCDPSession();
    // The override changes `saveData`, but fires no event.
    async function saveData(dataSaverEnabled) {
      await devTools.send('Emulation.setDataSaverOverride', { dataSaverEnabled });
      await tab.evaluate(() => navigator.connection.dispatchEvent(new Event('change')));
    }
    const fail = () =>
      tab.evaluate(() => dispatchEvent(new ErrorEvent('error', { error: new Error('Failed') })));
    const levels = async () => (await viewer.logs()).map(({ level }) => level);
    await saveData(true);
    await toggleConsent(tab);
    // Once an error has arrived, the round at start is over.
    await fail();
    await until(async () => expect(await levels()).toEqual(['error']));

    await add(tab);
    const cover = await session.newTab();
    await until(async () => expect(await tab.evaluate(() => document.visibilityState)).toBe('hidden'));
    await cover.close();
    await fail();
    await until(async () => expect(await levels()).toEqual(['error', 'error']));

    await saveData(false);
    await until(async () => expect(await levels()).toEqual(['error', 'error', 'info']));
  });

  test('in the shop, the snippet holds a log back, and secrets stay redacted', async (context) => {
    const { viewer, tab } = await followGuide(context, 5, { files });
    const [, snippet] = schedulerGuide
      .find(({ title }) => title === 'Use it in an app')
      .text.match(/```text\n(.*?)```/s);
    const fail = () =>
      tab.evaluate(() => dispatchEvent(new ErrorEvent('error', { error: new Error('Failed') })));
    await toggleConsent(tab);
    await add(tab);
    await viewer.expectMessages('Added item 1');

    await tab.evaluate(snippet);
    await signIn(tab);
    await fail();
    await until(async () =>
      expect((await viewer.logs()).map(({ level }) => level)).toEqual(['info', 'error']),
    );

    await tab.evaluate(snippet.replace('cellular', 'wifi'));
    await until(async () => expect(await viewer.exported()).toContain('Signed in as [Redacted]'));
    expect(await viewer.exported()).not.toMatch(SECRETS);
  });

  test('the example has the same scheduler', () => {
    const example = readFileSync(join(root, 'examples/custom-scheduler/unmetered-scheduler.js'), 'utf8');
    expect(example).toBe(files['src/unmetered-scheduler.js']);
  });
});
