import { startCollector } from '../support/collector.js';
import { launch, tempFolder, until } from '../support/files.js';
import { freePort } from '../support/ports.js';
import { startSite } from '../support/site.js';

/** Like `startSession`, with as much of a tab as WebKitGTK's WebDriver offers. */
export async function startWebKitSession(context) {
  const [site, collector, port] = await Promise.all([
    startSite(context),
    startCollector(context),
    freePort(),
  ]);
  const env = { ...process.env, HOME: tempFolder(context), LIBGL_ALWAYS_SOFTWARE: '1' };
  const args = ['-a', 'dbus-run-session', 'WebKitWebDriver', '--host=127.0.0.1', `--port=${port}`];
  const driver = launch(context, 'xvfb-run', args, { env, detached: true });
  context.onTestFinished(() => void process.kill(-driver.child.pid, 'SIGKILL'));

  let base = `http://127.0.0.1:${port}`;
  async function command(method, path, body) {
    const { value } = await (await fetch(base + path, { method, body: JSON.stringify(body) })).json();
    if (value?.error) throw new Error(`${value.error}: ${value.message}`);
    return value;
  }
  await until(() => command('GET', '/status'));
  base += `/session/${(await command('POST', '/session', { capabilities: {} })).sessionId}`;
  // The first window stays open, because the browser's data ends with its session.
  const home = await command('GET', '/window');

  async function newTab() {
    await command('POST', '/window', { handle: home });
    const { handle } = await command('POST', '/window/new', { type: 'tab' });
    const inTab = async (...request) => {
      await command('POST', '/window', { handle });
      return command(...request);
    };
    return {
      goto: (url) => inTab('POST', '/url', { url }),
      reload: () => inTab('POST', '/refresh', {}),
      close: () => inTab('DELETE', '/window'),
      evaluate: (work, ...args) =>
        inTab('POST', '/execute/sync', { script: `return (${work})(...arguments)`, args }),
      async click(value) {
        const [id] = Object.values(await inTab('POST', '/element', { using: 'css selector', value }));
        await command('POST', `/element/${id}/click`, {});
      },
    };
  }
  return { site, collector, newTab };
}
