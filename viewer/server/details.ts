import { stripAnsi } from '../ansi.js';
import type { LogDetails } from '../api.js';
import { findAttachments } from '../attachments.js';
import { isJsonObject, parseJson, stringifyJson } from '../exact-json.js';
import { messageOf } from './formats/usual-names.js';
import { toWireJson } from './records.js';
import { fieldsInText } from './search/fields.js';
import type { Original, SourceMaps } from './source-maps.js';
import type { StoredLog } from './table.js';

/** `at name (url:1:2)` and `at url:1:2` of V8, and `name@url:1:2` of Firefox and Safari. */
const FRAME =
  /^(?<before>\s*at (?:[^(]*\(|async )?|[^@]*@)(?<url>.+):(?<line>\d+):(?<column>\d+)(?<after>\)?.{0,2})$/;
const MAX_FRAME_LENGTH = 1000;
const MAX_FRAMES = 200;
const MAX_CODE_LENGTH = 160;

function findOriginal(
  maps: readonly SourceMaps[],
  url: string,
  line: unknown,
  column: unknown,
): Original | undefined {
  for (const each of maps) {
    const found = each.find(url, Number(line), Number(column));
    if (found) return found;
  }
  return undefined;
}

const placeOf = ({ source, line, column }: Original): string => `${source}:${line}:${column}`;

/** A map names what is called, so a frame's function gets its name from the frame below it. A method's is not minified. */
function renamed(before: string, caller: Original | undefined): string {
  const [minified, original] = caller?.callee ?? [];
  return before.replace(/(?<![.\w$])[\w$]+(?= \($|@$)/, (name) =>
    name === minified && original ? original : name,
  );
}

/** The stack with its original places, and the code of its first frame. `undefined` if no frame has a map. */
function mapStack(stack: string, maps: readonly SourceMaps[]): string | undefined {
  const lines = stripAnsi(stack).split('\n');
  const frames = lines
    .slice(0, MAX_FRAMES)
    .map((text) => (text.length < MAX_FRAME_LENGTH ? FRAME.exec(text)?.groups : undefined));
  const originals = frames.map(
    (frame) => frame && findOriginal(maps, frame.url ?? '', frame.line, frame.column),
  );
  const firstMapped = originals.findIndex(Boolean);
  if (firstMapped < 0) return undefined;
  const mapped = lines.map((text, index) => {
    const [original, { before = '', after = '' } = {}] = [originals[index], frames[index]];
    if (!original) return text;
    const code = index === firstMapped && original.code?.trim().slice(0, MAX_CODE_LENGTH);
    return (
      renamed(before, originals[index + 1]) + placeOf(original) + after + (code ? `\n      › ${code}` : '')
    );
  });
  return mapped.join('\n');
}

function mapCallSite(site: unknown, maps: readonly SourceMaps[]): string | undefined {
  if (!isJsonObject(site) || typeof site.file !== 'string') return undefined;
  const { file, line, column } = site;
  const original =
    typeof line === 'number' && typeof column === 'number' && findOriginal(maps, file, line, column);
  return original ? placeOf(original) : undefined;
}

function mapAll(content: unknown, maps: readonly SourceMaps[]): LogDetails['mapped'] {
  const attempt = (path: string, map: () => string | undefined, otherwise = ''): LogDetails['mapped'] => {
    try {
      const text = map();
      return text === undefined ? [] : [[path, text]];
    } catch (error) {
      return [[path, `${otherwise}\n(${(error as Error).message})`]];
    }
  };
  const stacks = [['', messageOf(content)], ...findAttachments(content)] as [string, unknown][];
  return [
    ...stacks.flatMap(([path, stack]) =>
      typeof stack === 'string' ? attempt(path, () => mapStack(stack, maps), stack) : [],
    ),
    ...attempt('callSite', () => (isJsonObject(content) ? mapCallSite(content.callSite, maps) : undefined)),
  ];
}

export function detailsOf(log: StoredLog, maps: readonly SourceMaps[]): LogDetails {
  const content = parseJson(log.body);
  const message = messageOf(content) ?? log.message;
  return {
    record: toWireJson(log),
    message,
    textFields: stringifyJson(fieldsInText(message)),
    mapped: maps.length ? mapAll(content, maps) : [],
  };
}
