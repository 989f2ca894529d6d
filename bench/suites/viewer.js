import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { launch } from '../browser/chromium.js';
import { createEvents } from '../events.js';
import { percentile, printTable } from '../figures.js';
import { withFolder } from '../node/launch.js';

const CLI = fileURLToPath(new URL('../../dist/viewer/server/cli.js', import.meta.url));
const STORED = 1_000_000;
const PER_SECOND = 5000;
const BATCH = 500;
const SECONDS = 10;

const requestIdOf = (number) => createHash('md5').update(`${number}`).digest('hex');

async function startViewer(folder, alreadySent) {
  const child = spawn(process.execPath, [CLI, '--port', '0', '--data', folder], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  process.on('exit', () => child.kill());
  let output = '';
  while (!/http:\S+\s/.test(output)) output += await once(child.stdout, 'data');
  const { origin } = new URL(output.match(/http:\S+/)[0]);
  const events = createEvents('viewer', 5000);
  let sent = alreadySent;
  async function post(count) {
    const records = events.slice(0, count).map((event) => ({
      id: `bench-${`${sent}`.padStart(9, '0')}`,
      tag: 'checkout',
      time: Date.now(),
      level: sent % 50 ? 'info' : 'error',
      log: { ...event, requestId: requestIdOf(sent), message: `step #${sent++}#` },
    }));
    const response = await fetch(`${origin}/logs`, { method: 'POST', body: JSON.stringify(records) });
    if (!response.ok) throw new Error(await response.text());
  }
  const stop = () => child.kill() && once(child, 'exit');
  return { origin, post, stop, sent: () => sent };
}

/** Runs in the page. Returns the gaps between frames. */
async function watchFrames([seconds, scrollBy]) {
  const gaps = [];
  for (let last = await new Promise(requestAnimationFrame), end = last + seconds * 1000; last < end; ) {
    const now = await new Promise(requestAnimationFrame);
    if (scrollBy) document.querySelector('.scroller').scrollTop += scrollBy;
    gaps.push(now - last);
    last = now;
  }
  return gaps;
}

async function underLoad(viewer, tab, scrollBy) {
  const frames = tab.evaluate(watchFrames, [SECONDS, scrollBy]);
  const answers = [];
  const start = performance.now();
  for (let sent = 0; sent < SECONDS * PER_SECOND; sent += BATCH) {
    await sleep(Math.max(0, start + (sent * 1000) / PER_SECOND - performance.now()));
    const postedAt = performance.now();
    await viewer.post(BATCH);
    answers.push(performance.now() - postedAt);
  }
  const rate = (SECONDS * PER_SECOND) / Math.max(SECONDS, (performance.now() - start) / 1000);
  const gaps = await frames;
  return [rate, percentile(answers, 0.95), gaps.length / SECONDS, percentile(gaps, 0.95), Math.max(...gaps)];
}

async function timeUntilShown(tab, number, action) {
  const start = performance.now();
  await action();
  await tab.waitForFunction(
    (text) => [...document.querySelectorAll('.row')].some((row) => row.textContent.includes(text)),
    `#${number}#`,
    { timeout: 60_000 },
  );
  return performance.now() - start;
}

export const run = () =>
  withFolder(async (folder) => {
    const filling = await startViewer(join(folder, 'data'), 0);
    while (filling.sent() < STORED) await filling.post(5000);
    await filling.stop();
    const viewer = await startViewer(join(folder, 'data'), STORED);
    const browser = await launch(join(folder, 'profile'));
    try {
      const tab = await browser.context.newPage();
      await tab.setViewportSize({ width: 1280, height: 720 });
      const openMs = await timeUntilShown(tab, STORED - 1, () => tab.goto(viewer.origin));
      const following = await underLoad(viewer, tab, 0);
      const tailMs = await timeUntilShown(tab, viewer.sent(), () => viewer.post(1));
      const scrolling = await underLoad(viewer, tab, -200);
      const search = (query, number) =>
        timeUntilShown(tab, number, () => tab.getByRole('searchbox').last().fill(query));
      const searchesMs = [
        await search(`#${STORED / 2}#`, STORED / 2),
        await search(requestIdOf(1234), 1234),
        // The first of all logs is found last, and no index helps a comparison.
        await search('"#0#" OR durationMs<0', 0),
      ];
      printTable('Viewer, with 1,000,000 logs stored', [
        [
          'While',
          'Logs taken a second',
          'POST, p95 ms',
          'Frames a second',
          'Frame, p95 ms',
          'Longest frame, ms',
        ],
        ['Following', ...following],
        ['Scrolling', ...scrolling],
      ]);
      printTable('Viewer, time until shown, ms', [
        [
          'Opening the page',
          'A new log',
          'A word that one log has',
          'An id',
          'A comparison, through all logs',
        ],
        [openMs, tailMs, ...searchesMs],
      ]);
    } finally {
      await Promise.all([browser.kill(), viewer.stop()]);
    }
  });
