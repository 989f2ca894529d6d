import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chromium } from 'playwright-core';

const FLAGS = [
  '--headless',
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-extensions',
  '--disable-breakpad',
  '--disable-dev-shm-usage',
  // Loading the address bar's popups would compete with the page for the CPU.
  '--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup',
  '--password-store=basic',
  '--remote-debugging-port=0',
  '--disable-background-timer-throttling',
  '--disable-renderer-backgrounding',
  '--disable-back-forward-cache',
  '--js-flags=--expose-gc',
  '--enable-precise-memory-info',
  '--no-proxy-server',
  '--host-resolver-rules=MAP * ~NOTFOUND , EXCLUDE 127.0.0.1',
  ...(process.getuid() === 0 ? ['--no-sandbox'] : []),
];

const running = new Set();
const killGroup = (pid) => running.delete(pid) && process.kill(-pid, 'SIGKILL');
process.on('exit', () => running.forEach(killGroup));
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

/** Starts Chromium in a process group of its own, so that `kill` ends that browser and nothing else. */
export async function launch(profile) {
  const child = spawn(
    process.env.CHROMIUM ?? 'chromium',
    [...FLAGS, `--user-data-dir=${profile}`, 'about:blank'],
    {
      detached: true,
      stdio: ['ignore', 'ignore', 'pipe'],
    },
  );
  await once(child, 'spawn');
  running.add(child.pid);
  const exited = once(child, 'exit').then(() => running.delete(child.pid));
  const address = await new Promise((resolve, reject) => {
    let log = '';
    child.stderr.on('data', (chunk) => {
      log += chunk;
      const found = log.match(/DevTools listening on (\S+)\s/);
      if (found) resolve(found[1]);
    });
    exited.then(() => reject(new Error(`Chromium exited: ${log}`)));
  });
  const browser = await chromium.connectOverCDP(address);
  const kill = () => {
    killGroup(child.pid);
    return exited;
  };
  return { context: browser.contexts()[0], kill };
}
