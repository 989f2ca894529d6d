import type { SmashedLog } from '../contracts/log.js';
import { createIds, createRunId } from '../host/index.js';

/** Makes `count` logs with unique ids and the bodies `{"n":0}`, `{"n":1}` and so on, for the sender `a`. */
export function makeLogs(count: number, fields: Partial<SmashedLog> = {}): SmashedLog[] {
  const nextId = createIds(createRunId());
  return Array.from({ length: count }, (_, n) => ({
    id: nextId(),
    tag: 'test',
    time: Date.now(),
    senderName: 'a',
    smasherName: 'JsonSmasher',
    body: `{"n":${n}}`,
    ...fields,
  }));
}
