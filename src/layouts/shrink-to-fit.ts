import { fits } from '../support/text.js';

/** Writes with ever shorter values until the whole fits, because cutting JSON, CSV or XML at its end breaks it. */
export function shrinkToFit(maxBytes: number, write: (maxLength: number) => string): string {
  for (let maxLength = Math.min(maxBytes, 2 ** 30); ; maxLength >>= 1) {
    const text = write(maxLength);
    if (fits(text, maxBytes) || maxLength < 64) return text;
  }
}
