import { toJson } from '../../src/smashers/to-json.js';
import type { ErrorReport, FateReport } from '../../src/support/port-protocol.js';
import { type Fields, isError } from '../../src/support/values.js';

/** News waits for as long as no client is there to hear it. Beyond this many drops or errors, it only counts. */
const MAX_IN_FULL = 20;
const MAX_ERROR_BYTES = 10_000;

/** What has happened since a client's last report. */
export interface News {
  accepted: number;
  readonly done: number[];
  readonly fates: FateReport[];
  readonly errors: ErrorReport[];
  purged?: boolean;
}

export const noNews = (): News => ({ accepted: 0, done: [], fates: [], errors: [] });

export const hasNews = ({ accepted, done, fates, errors, purged }: News): boolean =>
  !!(accepted || done.length || fates.length || errors.length || purged);

/** A clone of an error would lose its fields, and old browsers cannot make one. */
export const toFields = (error: unknown): Fields =>
  isError(error) ? JSON.parse(toJson(error, MAX_ERROR_BYTES)) : { message: String(error) };

export function addFate({ fates }: News, report: FateReport, isUnheard: boolean): void {
  const [fate, count, logs] = report;
  const isAlike = ([otherFate, , otherLogs]: FateReport): boolean =>
    otherFate === fate && !otherLogs === !logs;
  const isOnlyCounted = !logs || (isUnheard && fates.length >= MAX_IN_FULL);
  const alike = isOnlyCounted && fates.find(isAlike);
  if (alike) alike[1] += count;
  else fates.push(report);
}

export function addError({ errors }: News, report: ErrorReport): void {
  if (errors.length < MAX_IN_FULL) errors.push(report);
}

export function addNews(news: News, { accepted, fates, errors }: News): void {
  news.accepted += accepted;
  news.fates.push(...fates);
  news.errors.push(...errors);
}
