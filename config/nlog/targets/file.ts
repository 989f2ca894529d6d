import { sep } from 'node:path';
import { toEncoding } from '../../../senders/node/file/encoding.js';
import { FileSender } from '../../../senders/node/file/file-sender.js';
import { NAMING, type Naming } from '../../../senders/node/file/naming.js';
import type { ElementReader } from '../element.js';
import { leaf } from './envelope.js';
import { readArchiveNaming, readRotation } from './file-archives.js';
import { readFileName } from './file-name.js';
import { readFrame } from './frame.js';
import type { Branch, TargetContext } from './target.js';

const LINE_ENDINGS = { Default: sep === '/' ? '\n' : '\r\n', CRLF: '\r\n', LF: '\n', CR: '\r', None: '' };
/** These tune how .NET holds a file open. */
const TUNING = [
  'keepFileOpen concurrentWrites concurrentWriteAttempts concurrentWriteAttemptDelay networkWrites autoFlush',
  'bufferSize openFileCacheTimeout openFileFlushTimeout enableFileDelete createDirs cleanupFileName fileNameKind',
  'archiveFileKind forceManaged forceMutexConcurrentWrites maxLogFilenames',
].flatMap((names) => names.split(' '));

function readEncoding(reader: ElementReader): string | undefined {
  const label = reader.text('encoding')?.trim() || undefined;
  try {
    toEncoding(label ?? 'utf-8');
    return label;
  } catch {
    reader.warn(`writes UTF-8, since it cannot write "${label}"`);
    return undefined;
  }
}

export function fileTarget(context: TargetContext): Branch[] {
  const { reader, layouts } = context;
  const name = readFileName(context, reader.raw('fileName') || reader.fail('needs "fileName"'), 'fileName');
  const archivePattern = reader.raw('archiveFileName');
  const archive = archivePattern ? readFileName(context, archivePattern, 'archiveName') : undefined;
  const text = layouts.find(reader, 'layout') ?? layouts.text(reader.element, undefined);
  const rotation = readRotation(reader);
  const naming: Naming = {
    keyOf: name.keyOf,
    fileOf: name.placeOf,
    archiveOf: readArchiveNaming(reader, archive, rotation.rotateEvery),
  };
  reader.raw(...TUNING);

  const lineEnding =
    LINE_ENDINGS[
      reader.choice('lineEnding', Object.keys(LINE_ENDINGS) as (keyof typeof LINE_ENDINGS)[]) ?? 'Default'
    ];
  const settings = { lineEnding, encoding: readEncoding(reader), bom: reader.flag('writeBom'), ...rotation };
  const options = {
    fileName: name.identity,
    [NAMING]: naming,
    ...readFrame(context, text),
    footerOnClose: !reader.flag('writeFooterOnArchivingOnly'),
    maxOpenFiles: Math.max(reader.integer('openFileCacheSize') ?? 0, 0) || undefined,
    ...settings,
  };
  return leaf(
    context,
    context.expose(new FileSender(options)),
    { text, ...name.layouts, ...archive?.layouts },
    { file: { name: name.identity, lineEnding, settings: JSON.stringify(settings) } },
  );
}
