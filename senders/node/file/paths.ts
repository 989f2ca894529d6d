import { mkdir, realpath } from 'node:fs/promises';
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { CONTROLS } from '../../../src/support/controls.js';
import { cutToBytes } from '../../../src/support/text.js';

/** File systems allow 255 bytes. The rest is room for an archive's number. */
const MAX_NAME_BYTES = 230;
/** Each costs calls to the file system, whose time grows with the length of the path. */
const MAX_FOLDERS = 64;

export function isWithin(folder: string, path: string): boolean {
  const [first] = relative(folder, path).split(sep);
  return first !== '..' && !isAbsolute(relative(folder, path));
}

/** Turns a name that was built from a log into a path inside `basedir`, changing what would not be one. */
export function confine(basedir: string, name: string): string {
  const inside = isAbsolute(name) && isWithin(basedir, name) ? relative(basedir, name) : name;
  const parts = inside.split(/[\\/]+/).filter((part) => part && part !== '.');
  if (parts.length > MAX_FOLDERS + 1)
    throw new RangeError(`A file's name has more than ${MAX_FOLDERS} folders`);
  const safe = parts.map((part) =>
    cutToBytes(part.replace(/^\.\.[. ]*$|[<>:"|?*]/g, '_').replace(CONTROLS, '_'), MAX_NAME_BYTES),
  );
  return join(basedir, ...(safe.length ? safe : ['_']));
}

/** Creates the folder of `path`. With `basedir`, throws ELOOP first if a link would lead out of that. */
export async function makeFolderOf(path: string, basedir: string | undefined): Promise<void> {
  if (basedir) {
    await mkdir(basedir, { recursive: true });
    let real: string | undefined;
    for (let folder = dirname(path); !real; folder = resolve(folder, '..'))
      real = await realpath(folder).catch(() => undefined);
    if (!isWithin(await realpath(basedir), real))
      throw Object.assign(new Error(`${path} is linked to outside basedir`), { code: 'ELOOP' });
  }
  await mkdir(dirname(path), { recursive: true });
}
