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

export async function openShop(context, origin) {
  const session = await startBrowser(context);
  const tab = await session.newTab();
  const complaints = [];
  tab.on('console', (message) => /^(warn|error)/.test(message.type()) && complaints.push(message.text()));
  tab.setDefaultTimeout(COMPILE_TIMEOUT_MS);
  await tab.goto(origin);
  // React marks an element once it handles its events.
  await tab.waitForFunction(() => /__reactProps/.test(Object.keys(document.querySelector('button') ?? {})));
  const click = (index) => tab.$$eval('main button', (buttons, at) => buttons[at].click(), index);
  let items = 0;
  let saves = 0;

  return {
    /** The warnings and errors in the page's console. */
    complaints,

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

    /** Saves the module that calls `start` with a new URL, `/logs?save=<n>`, and waits until the page has run it. */
    async save(file) {
      saves++;
      const source = readFileSync(file, 'utf8').replace(/'\/logs.*?'/, `'/logs?save=${saves}'`);
      // Written in place, the file would first be empty, and a watcher may report that change alone.
      const draft = join(tempFolder(context), 'draft');
      writeFileSync(draft, `${source}globalThis.saves = ${saves};\n`);
      renameSync(draft, file);
      await tab.waitForFunction((count) => globalThis.saves === count, {}, saves);
      await sleep(WATCHER_DEAF_MS);
    },
  };
}

/** A record as `<message or tag> <items>`. */
export const toLine = ({ tag, log }) => `${log.message ?? tag} ${(log.data ?? log).items ?? ''}`.trim();
