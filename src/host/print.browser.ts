import { uncaptured } from '../support/uncaptured.js';
import type * as server from './print.js';

/** A browser's console has no stream that could break. */
export const print: typeof server.print = (method, values) =>
  void uncaptured(() => console[method](...values));

export const hasPrintingFailed: typeof server.hasPrintingFailed = () => false;
