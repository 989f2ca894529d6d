import { dirname, isAbsolute, relative, resolve, sep } from 'node:path';
import type { Place } from '../../../senders/node/file/naming.js';
import { confine, isWithin } from '../../../senders/node/file/paths.js';
import type { SmashedLog } from '../../../src/contracts/log.js';
import { READS, type Render, renderAlone } from '../../../src/layouts/render.js';
import { escapeRegExp } from '../../../src/support/text.js';
import { isWindowsPath, withSlashes } from '../paths.js';
import { payloadOf } from './envelope.js';
import type { PayloadLayouts, TargetContext } from './target.js';

// A file's name has two halves. The config and the global context give its folder, which may be anywhere. From the first
// part that depends on the log, the rest is confined to that folder.

export interface FileName {
  /** The same for names that always give the same file. */
  readonly identity: string;
  /** Its text, without what varies. */
  readonly fixedText: string;
  /** What to store with each log. */
  readonly layouts: PayloadLayouts;
  keyOf(log: SmashedLog): string;
  placeOf(log: SmashedLog): Place;
}

const readsOf = ({ reads = READS.log }: Render): number => reads;
const leavesOf = (render: Render): Render[] => (render.parts ? render.parts.flatMap(leavesOf) : [render]);
const folderOf = (path: string): string => path.slice(0, path.lastIndexOf('/') + 1);
const atTime = (part: Render, time: number): string => withSlashes(part({ message: '' }, { tag: '', time }));

/** Matches the text that a part has given for a log of `time`. A cached date is of another. */
function sourceOf(part: Render, time: number): string {
  if (readsOf(part) === READS.nothing) return escapeRegExp(atTime(part, time));
  if (readsOf(part) !== READS.time) return '.*?';
  return escapeRegExp(atTime(part, time))
    .replace(/[a-z]{2,}/gi, '[a-zA-Z]+')
    .replace(/\d+/g, ({ length }) => (length > 2 ? `\\d{${length}}` : '\\d\\d?'));
}

/** Returns the function that gives what `name` would have been at another time. */
function atOtherTimes(name: string, parts: readonly Render[], time: number): (time: number) => string {
  let texts: string[] | undefined;
  return (other) => {
    texts ??= new RegExp(`^${parts.map((part) => `(${sourceOf(part, time)})`).join('')}$`, 's')
      .exec(name)
      ?.slice(1);
    return texts
      ? parts
          .map((part, index) => (readsOf(part) === READS.time ? atTime(part, other) : texts?.[index]))
          .join('')
      : name;
  };
}

const leadOf = (parts: readonly Render[]): Render[] => {
  const count = parts.findIndex((part) => readsOf(part) > READS.globals);
  return count < 0 ? [...parts] : parts.slice(0, count);
};

/** The absolute folders that the config has written at the beginning of a name, within wrappers such as `${when}`. */
function wrappedFolders(render: Render): string[] {
  const parts = leavesOf(render);
  const lead = leadOf(parts);
  const text = withSlashes(lead.map(renderAlone).join(''));
  if (!text) return parts[lead.length]?.sources?.flatMap(wrappedFolders) ?? [];
  const folders = lead.length === parts.length ? [text, folderOf(text)] : [folderOf(text)];
  return folders
    .filter((folder) => isAbsolute(folder) && dirname(folder) !== folder)
    .map((folder) => resolve(folder));
}

/** @param folder As it stands at the beginning of `name`, unless a wrapper or a new config has changed that. */
function pathWithin(root: string, folder: string, name: string): string {
  const hasFolder = folder && name.startsWith(folder);
  if (!hasFolder && isAbsolute(name) && isWithin(root, name)) return confine(root, relative(root, name));
  return confine(root, `./${hasFolder ? name.slice(folder.length) : name}`);
}

/** @param field Under which a log stores the name. */
export function readFileName(
  { reader, layouts, basedir }: TargetContext,
  pattern: string,
  field: string,
): FileName {
  const render = layouts.compile(reader.element, pattern);
  const parts = leavesOf(render);
  const lead = leadOf(parts);
  const rest = parts.slice(lead.length);
  const isLeadFixed = lead.every((part) => readsOf(part) === READS.nothing);
  // Without a log, since a log's context could stand in for the global one.
  const renderLead = (): string => lead.map(renderAlone).join('');
  const fixedText = withSlashes(parts.map((part) => (readsOf(part) ? '' : renderAlone(part))).join(''));

  /** After a variable that is not set, a slash would begin at the root of the disk. */
  const toPath = (text: string): string =>
    resolve(basedir, parts[0] && !renderAlone(parts[0]) ? `./${text}` : text);

  if (sep === '/' && isWindowsPath(renderLead())) reader.fail(`has the Windows path ${pattern}`);
  if (!rest.length && isLeadFixed) {
    const path = toPath(fixedText);
    return { identity: path, fixedText, layouts: {}, keyOf: () => path, placeOf: () => ({ path }) };
  }
  if (rest.some((part) => !readsOf(part) && /(^|\/)\.\.\//.test(withSlashes(renderAlone(part)))))
    reader.warn(`writes _ for a .. that follows what depends on the log, in ${pattern}`);

  const fixedFolder = folderOf(withSlashes(renderLead()));
  const fixedRoot = toPath(fixedFolder);
  const otherRoots = wrappedFolders(render);
  const [folderField, rootField] = [`${field}Folder`, `${field}Root`];
  const currentFolder = (): string => folderOf(withSlashes(renderLead()));
  return {
    identity: pattern,
    fixedText,
    layouts: {
      [field]: { smash: render, callSiteFrames: render.callSiteFrames },
      ...(!isLeadFixed && {
        [folderField]: { smash: currentFolder },
        [rootField]: { smash: () => toPath(currentFolder()) },
      }),
    },
    keyOf: (log) => `${payloadOf(log)[rootField]}\n${payloadOf(log)[field]}`,
    placeOf(log) {
      const {
        [field]: written = '',
        [folderField]: folder = fixedFolder,
        [rootField]: given = fixedRoot,
      } = payloadOf(log);
      const name = withSlashes(written);
      const wrapped = !folder && isAbsolute(name) && otherRoots.find((each) => isWithin(each, dirname(name)));
      const root = wrapped || given;
      const nameAt = atOtherTimes(name, parts, log.time);
      return {
        path: pathWithin(root, folder, name),
        root,
        pathAt: (time) => pathWithin(root, folder, nameAt(time)),
      };
    },
  };
}
