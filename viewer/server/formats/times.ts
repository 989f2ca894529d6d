import { ExactNumber, isJsonObject } from '../../exact-json.js';

const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;
const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');
/** Each unit's numbers from 1973 to 5138 end below its limit, so the size tells the unit. */
const UNITS = [
  { below: 1e11, perMs: 1e-3 },
  { below: 1e14, perMs: 1 },
  { below: 1e17, perMs: 1e3 },
  { below: 1e20, perMs: 1e6 },
];
/** A smaller number is a duration or a count. */
const MIN_SECONDS = 1e8;

const WEEKDAY = '(?:(?:mon|tue|wed|thu|fri|sat|sun),? )?';
const MONTH_NAME = `(?<month>${MONTHS.join('|')})[a-z]{0,6}`;
const CLOCK = String.raw`(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d)(?:[.,:](?<fraction>\d+))?)?(?:\s?(?<half>[ap]m)\b)?`;
/** As C's ctime and Apache write it. */
const LATE_YEAR = String.raw`(?: (?<lateYear>\d{4})(?=\]|$))?`;
const ZONE = String.raw`(?: ?(?<zone>(?:GMT|UTC)?[+-]\d\d:?\d\d|(?<! )[+-]\d\d|(?<! )Z|GMT|UTC)\b(?: UTC\b)?)?`;

/** The ways in which loggers write a date, each followed by the time of day. */
const FORMS = [
  String.raw`(?<year>\d{4})[-/.](?<month>\d\d?)[-/.](?<day>\d\d?)[T _]+`,
  String.raw`${WEEKDAY}(?<day>\d\d?)[-/ ]${MONTH_NAME}[-/ ](?<year>\d{4})[: ]`,
  String.raw`${WEEKDAY}${MONTH_NAME} +(?<day>\d\d?),?(?: (?<year>\d{4}),?)? `,
  String.raw`(?<day>\d\d?)\.(?<month>\d\d?)\.(?<year>\d{4}),? `,
  String.raw`(?<monthOrDay>\d\d?)[-/](?<dayOrMonth>\d\d?)[-/](?<year>\d{4}),? `,
  // glog's and Android's
  String.raw`(?<=^[IWEF]?)(?<month>[01]\d)-?(?<day>[0-3]\d) `,
  String.raw`(?<=^\s*\[?)(?=\d\d?:\d\d:\d\d)`,
].map((date) => new RegExp(String.raw`(?<!\d)${date}${CLOCK}${ZONE}${LATE_YEAR}`, 'i'));

type Parts = Readonly<Record<string, string | undefined>>;

export interface FoundTime {
  /** `undefined` for a date that does not exist, or that can be read in two ways. */
  readonly time: number | undefined;
  readonly start: number;
  readonly end: number;
}

function fromNumber(value: number): number | undefined {
  const unit = value >= MIN_SECONDS ? UNITS.find(({ below }) => value < below) : undefined;
  // The addend makes up for a fraction of seconds that a double holds slightly too low.
  return unit && Math.floor(value / unit.perMs + 1e-3);
}

/** Of 01/02/2026, only a twelve-hour clock tells that it is American. */
function monthAndDay({ month, day, monthOrDay, dayOrMonth, half }: Parts): [number, number] {
  if (month) return [Number(month) || MONTHS.indexOf(month.toLowerCase()) + 1, Number(day)];
  const [first, second] = [Number(monthOrDay), Number(dayOrMonth)];
  if (first > 12) return [second, first];
  return second > 12 || first === second || half ? [first, second] : [NaN, NaN];
}

function offsetMsOf(zone: string): number {
  const [, sign, hours = 0, minutes = 0] = /([+-])(\d\d):?(\d\d)?/.exec(zone) ?? [];
  return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * 60_000;
}

function onDate(year: number, month: number, day: number, parts: Parts): number {
  const { hour, minute, second = '0', fraction = '', half, zone } = parts;
  const isRealDate = new Date(Date.UTC(year, month - 1, day)).getUTCMonth() === month - 1;
  if (!isRealDate || Number(hour) > 24 || Number(minute) > 59) return NaN;
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour);
  const clock = [hours, Number(minute), Number(second), Number(fraction.slice(0, 3).padEnd(3, '0'))] as const;
  return zone
    ? Date.UTC(year, month - 1, day, ...clock) - offsetMsOf(zone)
    : new Date(year, month - 1, day, ...clock).getTime();
}

/** A date without a year is the latest such. A time without a date is within twelve hours of `near`. */
function fromParts(parts: Parts, near: number): number | undefined {
  if (!parts.month && !parts.monthOrDay)
    return [-1, 0, 1]
      .map((days) => new Date(near + days * DAY_MS))
      .map((date) => onDate(date.getFullYear(), date.getMonth() + 1, date.getDate(), parts))
      .find((time) => time >= near - DAY_MS / 2);
  const { year: given = parts.lateYear } = parts;
  if (given) return onDate(Number(given), ...monthAndDay(parts), parts) || undefined;
  const year = new Date().getFullYear();
  return [year + 1, year, year - 1]
    .map((each) => onDate(each, ...monthAndDay(parts), parts))
    .find((time) => time < Date.now() + DAY_MS);
}

/**
 * The first time that is written in a text. Without a zone, it is local.
 * @param near By default, a time of day is the latest that has passed, give or take an hour.
 */
export function findTime(text: string, near: number = Date.now() - 11 * HOUR_MS): FoundTime | undefined {
  let first: RegExpExecArray | undefined;
  for (const form of FORMS) {
    const match = form.exec(text);
    if (match && match.index < (first?.index ?? Infinity)) first = match;
    if (first && first.index <= 1) break;
  }
  if (!first) return undefined;
  const { index, 0: written, groups = {} } = first;
  return { time: fromParts(groups, near), start: index, end: index + written.length };
}

/** Milliseconds since 1970, from text or from seconds, milliseconds, microseconds or nanoseconds. */
export function readTime(value: unknown, near?: number): number | undefined {
  if (typeof value === 'number' || value instanceof ExactNumber) return fromNumber(Number(value));
  if (isJsonObject(value)) {
    // As Log4j, protobuf and MongoDB write it.
    const seconds = value.epochSecond ?? value.seconds;
    const nanos = Number(value.nanoOfSecond ?? value.nanos ?? 0);
    return seconds ? fromNumber(Number(seconds) + nanos / 1e9) : readTime(value.$date ?? value.date, near);
  }
  if (typeof value !== 'string' || value.length > 80) return undefined;
  const text = value.trim();
  if (/^\d+(\.\d+)?$/.test(text)) return fromNumber(Number(text));
  const found = findTime(/^\d{4}-\d\d-\d\d$/.test(text) ? `${text} 00:00` : text, near);
  return found?.start === 0 ? found.time : undefined;
}
