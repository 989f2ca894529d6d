import type { LogMeta, SmashedLog } from '../contracts/log.js';

/** The body as one line of JSON: itself if it is JSON, and otherwise quoted. */
function bodyAsJson({ body, smasherName }: SmashedLog): string {
  // Parsing is the dearest step of sending, and an object from the default smasher needs no check.
  if (smasherName === 'JsonSmasher' && body.startsWith('{"') && body.endsWith('}') && !body.includes('\n'))
    return body;
  try {
    JSON.parse(body);
  } catch {
    return JSON.stringify(body);
  }
  // In valid JSON a line break can only be white space.
  return body.replace(/[\r\n]/g, ' ');
}

/** The latest log's tag, time and level as JSON. Its neighbours often have the same. */
let latest: LogMeta & { readonly json: string } = { tag: '', time: NaN, json: '' };

/** Writes `{ id, tag, time, level?, log }` on one line, without serializing the body again. */
export function toWireRecord(log: SmashedLog): string {
  const { id, tag, time, level } = log;
  if (time !== latest.time || tag !== latest.tag || level !== latest.level)
    latest = { tag, time, level, json: JSON.stringify({ tag, time, level }).slice(1, -1) };
  return `{"id":${JSON.stringify(id)},${latest.json},"log":${bodyAsJson(log)}}`;
}
