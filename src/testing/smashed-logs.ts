import type { SmashedLog } from '../contracts/log.js';
import { createRunId } from '../pipeline/intake.js';

/** Makes `count` logs with unique ids and the bodies `{"n":0}`, `{"n":1}` and so on, for the sender `a`. */
export function makeLogs(count: number, fields: Partial<SmashedLog> = {}): SmashedLog[] {
  const runId = createRunId();
  return Array.from({ length: count }, (_, n) => ({
    id: `${runId}-${n.toString(36).padStart(9, '0')}`,
    tag: 'test',
    time: Date.now(),
    senderName: 'a',
    smasherName: 'JsonSmasher',
    body: `{"n":${n}}`,
    ...fields,
  }));
}
