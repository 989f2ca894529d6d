export const count = (value: number): string => value.toLocaleString('en-US');

/** In the form that a `datetime-local` field takes. */
export function localIso(time: number): string {
  const shifted = new Date(time - new Date(time).getTimezoneOffset() * 60_000);
  return Number.isNaN(+shifted) ? '' : shifted.toISOString().slice(0, -1);
}

export const dayOf = (time: number): string =>
  new Date(time).toLocaleDateString(undefined, { dateStyle: 'full' });

export const dateTime = (time: number): string => localIso(time).replace('T', ' ');

export function duration(ms: number): string {
  const size = Math.abs(ms);
  if (size < 1000) return `${Math.round(size)}ms`;
  const [unitMs, unit] = (
    [
      [86_400_000, 'd'],
      [3_600_000, 'h'],
      [60_000, 'm'],
    ] as const
  ).find(([each]) => size >= each) ?? [1000, 's'];
  return `${(size / unitMs).toFixed(1)}${unit}`;
}

/** Offset, eight bytes, and those bytes as ASCII, on each line. */
export function hexDump(bytes: string): string {
  const lines = bytes.match(/.{1,8}/gs) ?? [];
  const hex = (value: number, digits: number): string => value.toString(16).padStart(digits, '0');
  return lines
    .map(
      (line, index) =>
        `${hex(index * 8, 4)}  ${[...line]
          .map((char) => hex(char.charCodeAt(0), 2))
          .join(' ')
          .padEnd(23)}  ${line.replace(/[^ -~]/g, '.')}`,
    )
    .join('\n');
}
