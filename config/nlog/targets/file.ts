import { resolve, sep } from 'node:path';
import { NUMBER_MARK, withoutNumberMarks } from '../../../senders/node/file/archives.js';
import { FileSender } from '../../../senders/node/file/file-sender.js';
import { PERIODS, type Period } from '../../../senders/node/file/periods.js';
import type { SmashedLog } from '../../../src/contracts/log.js';
import { renderAlone } from '../../../src/layouts/render.js';
import { leaf, payloadOf } from './envelope.js';
import type { Branch, TargetContext } from './target.js';

const LINE_ENDINGS = { Default: sep === '/' ? '\n' : '\r\n', CRLF: '\r\n', LF: '\n', CR: '\r', None: '' };
/** These tune how .NET holds a file open. */
const TUNING = [
  ...[
    'keepFileOpen',
    'concurrentWrites',
    'concurrentWriteAttempts',
    'concurrentWriteAttemptDelay',
    'networkWrites',
    'autoFlush',
  ],
  ...[
    'bufferSize',
    'openFileCacheTimeout',
    'openFileFlushTimeout',
    'enableFileDelete',
    'createDirs',
    'cleanupFileName',
    'fileNameKind',
  ],
  ...['forceManaged', 'forceMutexConcurrentWrites'],
];

/** Configs from Windows separate folders with a backslash. */
export const withSlashes = (path: string): string => path.replaceAll('\\', '/');

/** A file name, split into the folder that no log can change and the layout of the rest, if there is one. */
function readName(
  context: TargetContext,
  pattern: string,
): { start: string; isFixed: boolean; fixedText: string } {
  const parts = context.layouts.parts(context.reader.element, pattern);
  const firstOpen = parts.findIndex((part) => !part.isFixed);
  const start = withSlashes(
    parts
      .slice(0, firstOpen < 0 ? undefined : firstOpen)
      .map(renderAlone)
      .join(''),
  );
  if (sep === '/' && /^(\\\\|[a-z]:[\\/])/i.test(parts[0] ? renderAlone(parts[0]) : ''))
    context.reader.fail(`has the Windows path ${pattern}`);
  return {
    start: resolve(context.basedir, firstOpen < 0 ? start : start.slice(0, start.lastIndexOf('/') + 1)),
    isFixed: firstOpen < 0,
    fixedText: parts
      .filter((part) => part.isFixed)
      .map(renderAlone)
      .join(''),
  };
}

function commonFolder(a: string, b: string): string {
  const [first, second] = [a.split(sep), b.split(sep)];
  const differs = first.findIndex((name, index) => name !== second[index]);
  return first.slice(0, differs < 0 ? undefined : differs).join(sep) || sep;
}

function readArchiving({ reader, problems }: TargetContext): object {
  const numbering = reader.text('archiveNumbering', 'archiveDateFormat');
  if (numbering && !/^\s*sequence\s*$/i.test(numbering))
    problems.add(
      'warning',
      reader.element,
      `${reader.owner} numbers its archives in sequence, not by "${numbering}"`,
    );
  const every = reader.choice('archiveEvery', ['none', ...PERIODS]);
  const [size = 0, count = -1, days = 0] = ['archiveAboveSize', 'maxArchiveFiles', 'maxArchiveDays'].map(
    (name) => reader.integer(name),
  );
  const [archivesOld, deletesOld] = [
    reader.flag('archiveOldFileOnStartup'),
    reader.flag('deleteOldFileOnStartup'),
  ];
  const rotateBytes = size > 0 ? size : undefined;
  const rotateEvery = every === 'none' ? undefined : (every as Period);
  const keepsArchives = archivesOld || rotateBytes || rotateEvery || count > 0;
  if (deletesOld && keepsArchives && !archivesOld)
    problems.add(
      'warning',
      reader.element,
      `${reader.owner} keeps archives, so it archives the old file and does not delete it`,
    );
  return {
    rotateBytes,
    rotateEvery,
    rotateOnStart: archivesOld || deletesOld,
    maxArchives: count >= 0 ? count : deletesOld && !keepsArchives ? 0 : undefined,
    maxArchiveAgeMs: days > 0 ? days * 86_400_000 : undefined,
    gzip: reader.flag('enableArchiveFileCompression'),
  };
}

export function fileTarget(context: TargetContext): Branch[] {
  const { reader, layouts, basedir } = context;
  const [pattern, archivePattern] = [reader.required('fileName'), reader.text('archiveFileName')];
  const [name, archive] = [
    readName(context, pattern),
    archivePattern ? readName(context, archivePattern) : undefined,
  ];
  const text = layouts.find(reader, 'layout') ?? layouts.text(reader.element, undefined);
  const header = layouts.find(reader, 'header') ?? text.header;
  const suffix = (reader.text('archiveSuffixFormat') ?? '_{0:00}').replace(
    /\{0(?::(0+))?\}/,
    (_, zeros = '0') => `{${zeros.replaceAll('0', '#')}}`,
  );
  if (/\{1/.test(suffix)) reader.fail('does not support a date in "archiveSuffixFormat"');
  reader.raw(...TUNING);

  const pathIn =
    (field: string, start: string) =>
    (log: SmashedLog): string => {
      const rendered = withSlashes(payloadOf(log)[field] ?? '');
      // Only the fixed folder is resolved. The rest is left as it is, for the sender to confine.
      const fixedFolder = [...rendered.matchAll(/^|\//g)]
        .map(({ index, 0: slash }) => rendered.slice(0, index + slash.length))
        .find((each) => resolve(basedir, each) === start);
      return `${start}/${rendered.slice(fixedFolder?.length).replace(/(^|\/)\.\.(?=\/|$)/g, '$1_')}`;
    };
  // Only the config can say where the number goes.
  const numbered = (path: string): string =>
    archive && NUMBER_MARK.test(archive.fixedText)
      ? path
      : withoutNumberMarks(path).replace(/(\.[^./\\]*)?$/, (extension) => suffix + extension);
  const fileName = name.isFixed ? name.start : pathIn('fileName', name.start);
  const archiveBase = !archive
    ? fileName
    : archive.isFixed
      ? archive.start
      : pathIn('archiveName', archive.start);
  const folders = [name, archive].flatMap((each) => (each && !each.isFixed ? each.start : []));

  const lineEnding =
    LINE_ENDINGS[
      reader.choice('lineEnding', Object.keys(LINE_ENDINGS) as (keyof typeof LINE_ENDINGS)[]) ?? 'Default'
    ];
  const settings = {
    lineEnding,
    encoding: reader.text('encoding')?.trim(),
    bom: reader.flag('writeBom'),
    ...readArchiving(context),
  };
  const sender = new FileSender({
    fileName,
    archiveName:
      typeof archiveBase === 'string' ? numbered(archiveBase) : (log) => numbered(archiveBase(log)),
    basedir: folders.length ? folders.reduce(commonFolder) : basedir,
    header: typeof header === 'object' ? (log) => header.smash({ message: '' }, log) : header,
    maxOpenFiles: reader.integer('openFileCacheSize') || undefined,
    ...settings,
  });
  const nameLayouts = {
    fileName: name.isFixed ? undefined : layouts.text(reader.element, pattern),
    archiveName: archive && !archive.isFixed ? layouts.text(reader.element, archivePattern) : undefined,
  };
  return leaf(
    context,
    context.expose(sender),
    { text, ...nameLayouts },
    { file: { name: name.isFixed ? name.start : pattern, lineEnding, settings: JSON.stringify(settings) } },
  );
}
