import type { SmashedLog } from '../contracts/log.js';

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

/** Writes `{ id, tag, time, level?, log }` on one line, without serializing the body again. */
export function toWireRecord(log: SmashedLog): string {
  const { id, tag, time, level } = log;
  const levelField = level ? `,"level":"${level}"` : '';
  return `{"id":${JSON.stringify(id)},"tag":${JSON.stringify(tag)},"time":${time}${levelField},"log":${bodyAsJson(log)}}`;
}
