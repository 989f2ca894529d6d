import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { detectBrowserPlatform, install, resolveBuildId } from '@puppeteer/browsers';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];
const MAC_CHROME = '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome';

export const onPath = (...names) =>
  names
    .flatMap((name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name)))
    .find(existsSync);

async function installChromium() {
  console.log('No Chromium on PATH or in CHROMIUM. Installing one.');
  if (process.getuid?.() === 0 && onPath('apt-get')) {
    const options = { stdio: 'inherit', env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' } };
    execFileSync('apt-get', ['update', '-qq'], options);
    execFileSync('apt-get', ['install', '-qqy', 'chromium'], options);
    return onPath(...NAMES);
  }
  const buildId = await resolveBuildId('chrome', detectBrowserPlatform(), 'stable');
  const cacheDir = join(process.cwd(), 'node_modules/.cache/browsers');
  return (await install({ browser: 'chrome', buildId, cacheDir })).executablePath;
}

/** Makes sure that CHROMIUM names a browser. */
export async function setup() {
  process.env.CHROMIUM ||= onPath(...NAMES) ?? [MAC_CHROME].find(existsSync) ?? (await installChromium());
}
