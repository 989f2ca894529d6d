const DAYS = ['Sunday', 'Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday'];
const MONTHS = [
  'January',
  'February',
  'March',
  'April',
  'May',
  'June',
  'July',
  'August',
  'September',
  'October',
  'November',
  'December',
];

/** .NET's one-letter formats, in the invariant culture. */
const STANDARD: Readonly<Record<string, string>> = {
  d: 'MM/dd/yyyy',
  D: 'dddd, dd MMMM yyyy',
  f: 'dddd, dd MMMM yyyy HH:mm',
  F: 'dddd, dd MMMM yyyy HH:mm:ss',
  g: 'MM/dd/yyyy HH:mm',
  G: 'MM/dd/yyyy HH:mm:ss',
  m: 'MMMM dd',
  o: "yyyy-MM-dd'T'HH:mm:ss.fffffffK",
  r: "ddd, dd MMM yyyy HH:mm:ss 'GMT'",
  s: "yyyy-MM-dd'T'HH:mm:ss",
  t: 'HH:mm',
  T: 'HH:mm:ss',
  u: "yyyy-MM-dd HH:mm:ss'Z'",
  y: 'yyyy MMMM',
};

const TOKEN = /\.?F+|([dfhHKmMstyz])\1*|'([^']*)'|"([^"]*)"|\\(.)|%|./gs;

/** @param date Shifted so that its UTC fields read as the wanted time. */
type Piece = (date: Date, offsetMinutes: number) => string;

const pad = (value: number, length: number): string => `${value}`.padStart(length, '0');
const fraction = (date: Date, length: number): string =>
  pad(date.getUTCMilliseconds(), 3).padEnd(length, '0').slice(0, length);

function offset(minutes: number, length: number): string {
  const hours = pad(Math.floor(Math.abs(minutes) / 60), Math.min(length, 2));
  return `${minutes < 0 ? '-' : '+'}${hours}${length > 2 ? `:${pad(Math.abs(minutes) % 60, 2)}` : ''}`;
}

function toPiece([token, letter, ...quoted]: RegExpMatchArray, isUtc: boolean): Piece {
  const { length } = token;
  const number =
    (read: (date: Date) => number): Piece =>
    (date) =>
      pad(read(date), Math.min(length, 2));
  const name =
    (names: string[], read: (date: Date) => number): Piece =>
    (date) =>
      names[read(date)]?.slice(0, length > 3 ? undefined : 3) ?? '';
  if (/^\.?F+$/.test(token)) {
    const dot = token.startsWith('.') ? '.' : '';
    return (date) => (dot + fraction(date, length - dot.length)).replace(/\.?0*$/, '');
  }
  const pieces: Record<string, Piece> = {
    d: length > 2 ? name(DAYS, (date) => date.getUTCDay()) : number((date) => date.getUTCDate()),
    M: length > 2 ? name(MONTHS, (date) => date.getUTCMonth()) : number((date) => date.getUTCMonth() + 1),
    y: (date) => pad(length > 2 ? date.getUTCFullYear() : date.getUTCFullYear() % 100, length),
    H: number((date) => date.getUTCHours()),
    h: number((date) => date.getUTCHours() % 12 || 12),
    m: number((date) => date.getUTCMinutes()),
    s: number((date) => date.getUTCSeconds()),
    f: (date) => fraction(date, length),
    t: (date) => (date.getUTCHours() < 12 ? 'AM' : 'PM').slice(0, length),
    z: (_, minutes) => offset(minutes, length),
    K: (_, minutes) => (isUtc ? 'Z' : offset(minutes, 3)),
  };
  const literal = quoted.find((text) => text !== undefined) ?? (token === '%' ? '' : token);
  return pieces[letter ?? ''] ?? (() => literal);
}

/** Compiles a .NET date format string. */
export function compileDateFormat(format: string, isUtc: boolean): (time: number) => string {
  const expanded =
    format.length === 1 ? (STANDARD[format] ?? STANDARD[format.toLowerCase()] ?? format) : format;
  const pieces = [...expanded.matchAll(TOKEN)].map((match) => toPiece(match, isUtc));
  let [lastTime, lastText] = [Number.NaN, ''];
  return (time) => {
    // Logs come in bursts within one millisecond.
    if (time === lastTime) return lastText;
    const minutes = isUtc ? 0 : -new Date(time).getTimezoneOffset();
    const date = new Date(time + minutes * 60_000);
    lastTime = time;
    lastText = pieces.reduce((text, piece) => text + piece(date, minutes), '');
    return lastText;
  };
}
