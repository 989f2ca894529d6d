// Drives the page that both examples show: one button logs and counts, and the other throws.
import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { startBrowser } from '../support/browser.js';
import { tempFolder, until } from '../support/files.js';

/** A development server compiles on the first request, which is slow on a busy machine. */
const COMPILE_TIMEOUT_MS = 120_000;

/** Vite's watcher ignores a change to a file that comes within 50 ms of the one before. */
const WATCHER_DEAF_MS = 100;

export const ADDED = 'Added to the cart';
export const UNCAUGHT = 'Uncaught error: Error: The till is closed';

/** Messages that only the queue and only delivery hold, which a minifier leaves as they are. */
export const PIPELINE_TEXTS = ['The store did not answer within', 'that is no SendingResult'];

/** A logging module that calls `start`, in place of an example's. */
export const WHOLE_PIPELINE = readFileSync(new URL('apps/whole-pipeline.js', import.meta.url), 'utf8');

/** The examples' own limit would have the fallback take over from a worker that is only slow on a busy machine. */
export const withPatience = (source) =>
  source.replace('fallback:', `timeoutMs: ${COMPILE_TIMEOUT_MS}, fallback:`);

/**
 * Has a client's logs wait for `shop.resume`, so that each worker leaves them to the next. A request that is slow
 * while its worker is replaced would be repeated, and on a busy machine any may be.
 */
export const withSuspension = (source) => `${source}Loco.suspend();\nObject.assign(globalThis, { Loco });\n`;

/** Marks a logging module with a number: in its URL if it has one, and else in the tag of its logs. */
const withMark = (source, number) =>
  source
    .replace(/'\/logs.*?'/, `'/logs?save=${number}'`)
    .replace(
      /(filters: .*)?timeoutMs:/,
      `filters: [(entry) => ({ ...entry, tag: 'save${number}' })], timeoutMs:`,
    );

/** Runs in the page before its scripts. A policy outlasts its element, which hydration would not expect. */
function forbidWorkers() {
  new MutationObserver((_, observer) => {
    if (!document.head) return;
    observer.disconnect();
    const policy = { httpEquiv: 'Content-Security-Policy', content: "worker-src 'none'" };
    document.head.appendChild(Object.assign(document.createElement('meta'), policy)).remove();
  }).observe(document, { childList: true, subtree: true });
}

export async function openShop(context, url, { allowsWorkers = true } = {}) {
  const session = await startBrowser(context);
  const tab = await session.newTab();
  const complaints = [];
  tab.on('console', (message) => /^(warn|error)/.test(message.type()) && complaints.push(message.text()));
  const posts = [];
  tab.on('request', (request) => request.method() === 'POST' && posts.push(request.url()));
  if (!allowsWorkers) await tab.evaluateOnNewDocument(forbidWorkers);
  await tab.coverage.startJSCoverage({ useBlockCoverage: false });
  tab.setDefaultTimeout(COMPILE_TIMEOUT_MS);
  await tab.goto(url);
  // React marks an element once it handles its events.
  await tab.waitForFunction(() => /__reactProps/.test(Object.keys(document.querySelector('button') ?? {})));
  const click = (index) => tab.$$eval('main button', (buttons, at) => buttons[at].click(), index);
  let items = 0;
  let saves = 0;

  return {
    /** The warnings and errors in the page's console. */
    complaints,

    /** The URLs that the page has posted to. */
    posts,

    close: () => tab.close(),

    resume: () => tab.evaluate(() => globalThis.Loco?.resume()),

    /** Those of `PIPELINE_TEXTS` that are in the scripts of the page's own thread. Call it once. */
    async pipelineInPage() {
      const scripts = await tab.coverage.stopJSCoverage();
      return PIPELINE_TEXTS.filter((part) => scripts.some(({ text }) => text.includes(part)));
    },

    /** The count is React state, so this also fails if the page has been loaded again. */
    async add() {
      await click(0);
      items++;
      const label = () => tab.$eval('main button', (button) => button.textContent);
      await until(async () => expect(await label()).toBe(`Add to cart (${items})`), COMPILE_TIMEOUT_MS);
    },

    async throwError() {
      await click(1);
      await until(() => expect(session.pageErrors).toHaveLength(1));
      expect(session.pageErrors.pop().message).toContain('The till is closed');
    },

    /** Saves the logging module with the URL `/logs?save=<n>` or the tag `save<n>`, and waits until the page has run it. */
    async save(file) {
      saves++;
      const source = withMark(readFileSync(file, 'utf8'), saves);
      // Written in place, the file would first be empty, and a watcher may report that change alone.
      const draft = join(tempFolder(context), 'draft');
      writeFileSync(draft, `${source}globalThis.saves = ${saves};\n`);
      renameSync(draft, file);
      await tab.waitForFunction((count) => globalThis.saves === count, {}, saves);
      await sleep(WATCHER_DEAF_MS);
    },
  };
}

/** Expects the warning that a worker was forbidden, beside the browser's own. */
export function expectFallbackWarning({ complaints }) {
  expect(complaints.filter((text) => text.startsWith('loco-shipper'))).toEqual([
    expect.stringMatching(/Content-Security-Policy.*the fallback takes over/),
  ]);
}

/** A record as `<message or tag> <items>`. */
export const toLine = ({ tag, log }) => `${log.message ?? tag} ${(log.data ?? log).items ?? ''}`.trim();
