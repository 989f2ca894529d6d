/** Fluentd's EventTime has 32 bits of seconds, and Fluent Bit reserves the last two values to mark groups of records. */
const MAX_TIME_MS = (2 ** 32 - 3) * 1000;

/** The nearest time that Fluentd and Fluent Bit can hold, whichever protocol brings it to them. */
export const toFluentRange = (time: number): number => (time > 0 ? Math.min(time, MAX_TIME_MS) : 0);

/** The local time of day, with milliseconds. */
export function clockTime(time: number): string {
  const date = new Date(time);
  return `${date.toTimeString().slice(0, 8)}.${`${date.getMilliseconds()}`.padStart(3, '0')}`;
}
