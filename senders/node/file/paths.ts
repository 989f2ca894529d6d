import { mkdir, realpath } from 'node:fs/promises';
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { cutToBytes } from '../../../src/support/text.js';

/** File systems allow 255 bytes. The rest is room for an archive's number. */
const MAX_NAME_BYTES = 230;

function isWithin(folder: string, path: string): boolean {
  const [first] = relative(folder, path).split(sep);
  return first !== '..' && !isAbsolute(relative(folder, path));
}

/** Turns a name that was built from a log into a path inside `baseDir`, changing what would not be one. */
export function confine(baseDir: string, name: string): string {
  const inside = isAbsolute(name) && isWithin(baseDir, name) ? relative(baseDir, name) : name;
  const parts = inside.split(/[\\/]+/).filter((part) => part && part !== '.');
  const safe = parts.map((part) =>
    cutToBytes(part.replace(/^\.\.[. ]*$|[\p{Cc}<>:"|?*]/gu, '_'), MAX_NAME_BYTES),
  );
  return join(baseDir, ...(safe.length ? safe : ['_']));
}

/** Creates the folder of `path`. With `baseDir`, throws ELOOP first if a link would lead out of that. */
export async function makeFolderOf(path: string, baseDir: string | undefined): Promise<void> {
  if (baseDir) {
    await mkdir(baseDir, { recursive: true });
    let real: string | undefined;
    for (let folder = dirname(path); !real; folder = resolve(folder, '..'))
      real = await realpath(folder).catch(() => undefined);
    if (!isWithin(await realpath(baseDir), real))
      throw Object.assign(new Error(`${path} is linked to outside baseDir`), { code: 'ELOOP' });
  }
  await mkdir(dirname(path), { recursive: true });
}
