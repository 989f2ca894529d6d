import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { closed, log, persist, startSession, wasWiped } from '../support/browser.js';
import { until } from '../support/files.js';
import { range } from '../support/pipeline.js';
import { testLossUnder } from './loss-matrix.js';

// The other outages are in loss.slow.test.js.
testLossUnder(['down']);

test.concurrent('logs made before the database has opened survive a close', async (context) => {
  const session = await startSession(context);
  session.collector.answer = 503;
  const tab = await session.load();
  const logAndClose = (url) =>
    void setTimeout(() => {
      app.start({ url });
      app.log(100);
      window.close();
    });
  await Promise.all([closed(tab), tab.evaluate(logAndClose, session.collector.url)]);
  await sleep(700);
  session.collector.answer = 200;
  const next = await session.open();
  expect(await session.drained(next)).toEqual(range(100));
  expect(await next.evaluate(() => localStorage.length)).toBe(0);
});

test.concurrent('a batch that was held open at a crash arrives under the same ids', async (context) => {
  const session = await startSession(context);
  const { collector } = session;
  collector.answer = 'hold';
  await log(await session.open(), 10);
  await until(() => expect(collector.requests).toHaveLength(1));
  await session.crash();
  collector.answer = 200;
  await session.drained(await session.open());
  expect(collector.records).toEqual(collector.requests[0].records);
});

/** Rewrites the journal of the LevelDB in which Chromium keeps the site's databases. */
function editJournal(profile, edit) {
  const folder = join(profile, 'Default/IndexedDB');
  const name = readdirSync(folder, { recursive: true }).find((name) => name.endsWith('.log'));
  writeFileSync(join(folder, name), edit(readFileSync(join(folder, name))));
}

const tearLastWrite = (profile) => editJournal(profile, (bytes) => bytes.subarray(0, -1));
const damageEarlyWrites = (profile) => editJournal(profile, (bytes) => bytes.fill(1, 100, 200));

async function logAndCrash(session, from, whileDown) {
  const tab = await session.open();
  await log(tab, 100, from);
  await persist(tab);
  await session.crash(whileDown);
}

test.concurrent('a database that Chromium deletes as corrupt is reported, and made anew', async (context) => {
  const session = await startSession(context);
  await logAndCrash(session, 0, damageEarlyWrites);
  const tab = await session.open();
  await log(tab, 1, 500);
  await until(async () => expect(await persist(tab)).toEqual({ durable: true }));
  expect(await wasWiped(tab)).toBe(true);
  expect(await session.drained(tab)).toContain(500);
});

// Some builds of Chromium append to a torn journal, and delete the database when the next start meets the mixture.
test.concurrent('the logs that follow a torn write arrive, unless a deletion is reported', async (context) => {
  const session = await startSession(context);
  session.collector.answer = 503;
  await logAndCrash(session, 0, tearLastWrite);
  await logAndCrash(session, 100);
  session.collector.answer = 200;
  const tab = await session.open();
  await log(tab, 1, 200);
  await until(async () => expect(await persist(tab)).toEqual({ durable: true }));
  const expected = (await wasWiped(tab)) ? [200] : range(201).slice(100);
  expect(await session.drained(tab)).toEqual(expect.arrayContaining(expected));
});
