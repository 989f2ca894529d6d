import { randomBytes } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import type { SmashedLog } from '../../../src/contracts/log.js';
import { CONTROLS } from '../../../src/support/controls.js';
import { Entries, type EntrySettings } from './entries.js';
import { Packer } from './packer.js';

export interface MessageSettings extends EntrySettings {
  readonly tagPrefix: string;
  readonly mode: 'forward' | 'packed' | 'gzip';
  readonly ack: boolean;
}

/** One message of the forward protocol, and the logs that its acknowledgement stands for. */
export interface Message {
  /** Empty if no ack is asked for. */
  readonly chunk: string;
  readonly logs: readonly SmashedLog[];
  readonly bytes: Uint8Array;
}

/** Neighbours with the same tag, and where their packed entries lie. */
interface Run {
  readonly tag: string;
  readonly logs: SmashedLog[];
  readonly start: number;
  end: number;
}

/** Of entries before compression. Fluentd drops a chunk over its `chunk_size_limit`, which is often 1 MB. */
const MAX_GROUP_BYTES = 256 * 1024;

/** Fluent Bit's file output names its file after the tag, and older versions follow this out of their folder. */
const PARENT_FOLDER = /\.\.(?=[\\/]|$)/g;

/**
 * Fluent Bit acknowledges and discards a message with an empty tag, and a NUL in a tag can crash it. Text outputs
 * write a tag as it is, with any line break.
 */
const toTag = (prefix: string, tag: string): string =>
  [prefix, tag].filter(Boolean).join('.').replace(CONTROLS, '_').replace(PARENT_FOLDER, '_') || 'untagged';

function toMessage({ tag, logs }: Run, entries: Buffer, { tagPrefix, mode, ack }: MessageSettings): Message {
  const chunk = ack ? randomBytes(16).toString('base64') : '';
  const payload = mode === 'gzip' ? gzipSync(entries) : entries;
  const packer = new Packer();
  packer.arrayHeader(3);
  packer.value(toTag(tagPrefix, tag));
  if (mode === 'forward') packer.arrayHeader(logs.length);
  else packer.binaryHeader(payload.length);
  packer.raw(payload);
  packer.value({ ...(ack && { chunk }), size: logs.length, ...(mode === 'gzip' && { compressed: 'gzip' }) });
  return { chunk, logs, bytes: packer.view(0, packer.length) };
}

/**
 * Packs `logs` one group at a time, when it is asked for. A group is as many as fit a chunk, or one larger log.
 * A message has one tag, and only neighbours share one, so that the logs stay in order.
 */
export function* toMessageGroups(
  logs: readonly SmashedLog[],
  settings: MessageSettings,
): Generator<Message[], undefined> {
  const entries = new Entries(settings);
  for (let next = 0; next < logs.length; ) {
    const runs = packRuns(entries, logs, next);
    for (const run of runs) next += run.logs.length;
    yield runs.map((run) => toMessage(run, entries.view(run.start, run.end), settings));
  }
}

/** Fills `entries` anew with the group that begins at `first`. */
function packRuns(entries: Entries, logs: readonly SmashedLog[], first: number): Run[] {
  const runs: Run[] = [];
  let run: Run | undefined;
  entries.clear();
  for (let index = first; index < logs.length; index++) {
    const log = logs[index] as SmashedLog;
    const end = entries.add(log);
    if (run && end > MAX_GROUP_BYTES) break;
    if (run?.tag !== log.tag) {
      run = { tag: log.tag, logs: [], start: run?.end ?? 0, end };
      runs.push(run);
    }
    run.logs.push(log);
    run.end = end;
  }
  return runs;
}
