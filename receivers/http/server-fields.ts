import type { SmashedLog } from '../../src/contracts/log.js';
import { toJson } from '../../src/smashers/to-json.js';
import { check } from '../../src/support/checks.js';
import { isFields } from '../../src/support/content.js';
import { splitMembers } from '../../src/support/json-members.js';
import { Refusal } from './refusal.js';

/**
 * Sets fields in each log, in place of any that the client has given those names. The rest keeps its text.
 * @param maxChars What all the copies of the fields may come to. A client can make them long, as with its user agent.
 */
export function withServerFields(
  logs: readonly SmashedLog[],
  fields: unknown,
  maxChars: number,
): readonly SmashedLog[] {
  if (fields === undefined || fields === null) return logs;
  const json = toJson(fields);
  check(isFields(fields) && json.startsWith('{'), "enrich()'s result", 'an object of fields');
  const added = json.slice(1, -1);
  const names = Object.keys({ ...fields, ...JSON.parse(json) });
  const quotedNames = names.map((name) => JSON.stringify(name));

  /** The members of a body that stay, as the text between an object's braces. */
  function keptMembers(body: string): string {
    if (!body.startsWith('{')) return `"${body.startsWith('"') ? 'message' : 'value'}":${body}`;
    // An escape can spell a name in another way.
    const mayClash = body.includes('\\') || quotedNames.some((name) => body.includes(name));
    if (!mayClash) return body.slice(1, -1);
    const kept = splitMembers(body).filter(([name]) => !names.includes(name));
    return kept.map(([name, value]) => `${JSON.stringify(name)}:${value}`).join();
  }

  if (!names.length) return logs;
  if (logs.length > 1 && logs.length * added.length > maxChars)
    throw new Refusal(413, 'With the fields that the server adds, the logs are too large for one request');
  return logs.map((log) => {
    const kept = keptMembers(log.body);
    return { ...log, body: `{${kept}${kept && added && ','}${added}}` };
  });
}
