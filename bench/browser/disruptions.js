import { setTimeout as sleep } from 'node:timers/promises';
import { CAP_MS, withSession } from './session.js';

/** After this long without a request, what has not arrived counts as lost. */
const QUIET_MS = 20_000;

// Only one concurrent run at a time may be in its logging phase, so that runs do not starve each other of CPU.
let turn = Promise.resolve();
const takeTurn = () =>
  new Promise((granted) => {
    turn = turn.then(() => new Promise(granted));
  });

/**
 * A loss scenario. `disrupt` logs during the outage and ends those pages; it returns the tabs to use again (undefined: a new tab).
 * The outage ends once the old pages are gone, just before the SDK starts again. `flush()` is never called.
 */
const loss = (tabCount, count, disrupt) => async (files, outage) => {
  const endTurn = await takeTurn();
  return withSession(files, async (s) => {
    const offline = outage === 'offline';
    const tabs = [];
    while (tabs.length < tabCount) tabs.push(await s.open(count));
    s.collector.mode = outage === '503' ? '503' : 'down';
    if (offline) await s.setOffline(true);
    const left = await disrupt({ s, tabs, offline });
    await sleep(500); // lets unload beacons meet the outage
    if (offline) await s.setOffline(false);
    const reopened = await Promise.all(left.map((tab) => s.load(tab)));
    s.collector.mode = 'up';
    const start = Date.now();
    await Promise.all(reopened.map(s.init));
    endTurn();
    await s.drain(QUIET_MS);
    // Stragglers: duplicates can arrive after the last new event.
    while (Date.now() - s.collector.lastRequestAt < 3000 && Date.now() - start < CAP_MS) await sleep(100);
    return s.tally(start);
  }).finally(endTurn);
};

const logPaced = (tabs) => Promise.all(tabs.map((tab) => tab.evaluate(() => bench.paced())));

async function reload({ tabs, offline }) {
  await logPaced(tabs);
  await sleep(2000);
  // An offline browser cannot fetch the page, so it leaves now and comes back when online.
  await Promise.all(tabs.map((tab) => (offline ? tab.goto('about:blank') : tab.reload())));
  return tabs;
}

/** The browser closes the tab, as a user would, as soon as the logging task ends. */
async function close({ tabs: [tab] }) {
  await tab.evaluate(() => bench.logAll());
  await tab.close();
  return [undefined];
}

/** The page logs and leaves in the same task. */
const leave =
  (how) =>
  async ({ tabs: [tab] }) => {
    await Promise.all([
      tab.waitForEvent(how === 'close' ? 'close' : 'load'),
      tab.evaluate((how) => bench.logAndLeave(how), how),
    ]);
    return [how === 'close' ? undefined : tab];
  };

async function kill({ s, tabs }) {
  await logPaced(tabs);
  await sleep(1000);
  await s.kill();
  await s.launch();
  return [undefined];
}

export const DISRUPTIONS = {
  reload: loss(1, 1000, reload),
  close: loss(1, 100, close),
  navigate: loss(1, 100, leave('navigate')),
  'self-close': loss(1, 100, leave('close')),
  kill: loss(1, 1000, kill),
  tabs: loss(3, 300, reload),
};
