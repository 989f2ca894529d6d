import type { SmashedLog } from '../contracts/log.js';

/** The body as one line of JSON: itself if it is JSON, and otherwise quoted. */
function bodyAsJson(body: string): string {
  try {
    JSON.parse(body);
  } catch {
    return JSON.stringify(body);
  }
  // In valid JSON a line break can only be white space.
  return body.replace(/[\r\n]/g, ' ');
}

/** Writes `{ id, tag, time, level?, log }` on one line, without serializing the body again. */
export function toWireRecord({ id, tag, time, level, body }: SmashedLog): string {
  const levelField = level ? `,"level":"${level}"` : '';
  return `{"id":${JSON.stringify(id)},"tag":${JSON.stringify(tag)},"time":${time}${levelField},"log":${bodyAsJson(body)}}`;
}
