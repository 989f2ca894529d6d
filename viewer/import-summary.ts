import type { ImportReport } from './api.js';

const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;

export function describeImport({ added, repeated, badLines }: ImportReport): string {
  const parts = [`${counted(added, 'log')} loaded`];
  if (repeated) parts.push(`${repeated.toLocaleString('en-US')} already there`);
  if (badLines && added + repeated) parts.push(`${counted(badLines, 'faulty line')} kept as far as readable`);
  return parts.join(', ');
}
