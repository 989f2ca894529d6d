import { expect, test } from 'vitest';
import { startSession } from '../support/browser.js';

test('an NLog config with layouts and conditions runs under a strict Content-Security-Policy', async (context) => {
  const session = await startSession(context);
  const tab = await session.newTab();
  await tab.goto(`${session.site}/empty`);
  const printed = new Promise((resolve) => tab.once('console', resolve));
  await tab.setContent(
    `<meta http-equiv="Content-Security-Policy" content="default-src 'self'"><script src="/nlog.js"></script>`,
  );
  expect((await printed).text()).toBe('!STRICT');
});
