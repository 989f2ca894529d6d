import { PLACEHOLDER } from '../logger/record.js';

// A log from elsewhere may have any `template`, which redaction must read as it does a logger's.

/** Each repeat of a placeholder costs the size of its value again, so without a limit the time would be quadratic. */
const MAX_REPEATS = 10;

/** Whether a logger could have filled it in. Any other field of that name is only data. */
export const isTemplate = (value: unknown): value is string =>
  typeof value === 'string' && value.search(PLACEHOLDER) >= 0;

/** Returns a function to call for each placeholder of one template. It tells whether to read the value. */
export function createRepeatLimit(): (name: string) => boolean {
  const counts = new Map<string, number>();
  return (name) => {
    const count = (counts.get(name) ?? 0) + 1;
    counts.set(name, count);
    return count <= MAX_REPEATS;
  };
}

/** Escapes the placeholders beyond the limit, so that they are written as they stand. */
export function limitRepeats(template: string): string {
  const isWithinLimit = createRepeatLimit();
  return template.replace(PLACEHOLDER, (whole, name?: string) =>
    !name || isWithinLimit(name) ? whole : `{${whole}}`,
  );
}
