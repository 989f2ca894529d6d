const WEEKDAYS = ['sunday', 'monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday'] as const;

/** A weekday stands for a week that begins on it. */
export type Period = 'minute' | 'hour' | 'day' | 'month' | 'year' | (typeof WEEKDAYS)[number];

export const PERIODS: readonly string[] = ['minute', 'hour', 'day', 'month', 'year', ...WEEKDAYS];

/** When the period after the one that holds `time` begins, in local time. */
export function nextPeriod(time: number, period: Period): number {
  const date = new Date(time);
  const [year, month, day] = [date.getFullYear(), date.getMonth(), date.getDate()];
  const intoMinute = date.getSeconds() * 1000 + date.getMilliseconds();
  if (period === 'minute') return +date - intoMinute + 60_000;
  if (period === 'hour') return +date - intoMinute + (60 - date.getMinutes()) * 60_000;
  if (period === 'day') return +new Date(year, month, day + 1);
  if (period === 'month') return +new Date(year, month + 1);
  if (period === 'year') return +new Date(year + 1, 0);
  return +new Date(year, month, day + ((WEEKDAYS.indexOf(period) - date.getDay() + 7) % 7 || 7));
}

const CLOCK_SLACK_MS = 60_000;

/** Such a log comes from a wrong clock, and says nothing about the period. */
export const isFromFuture = ({ time }: { readonly time: number }, now: number): boolean =>
  time > now + CLOCK_SLACK_MS;
