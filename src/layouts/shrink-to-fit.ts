import { fits } from '../support/text.js';

/**
 * Writes with ever shorter values until the whole fits, because cutting JSON, CSV or XML at its end breaks it.
 * Throws if not even its structure does.
 */
export function shrinkToFit(maxBytes: number, write: (maxLength: number) => string): string {
  for (let maxLength = Math.min(maxBytes, 2 ** 30); maxLength; maxLength >>= 1) {
    const text = write(maxLength);
    if (fits(text, maxBytes)) return text;
  }
  throw new RangeError(
    `The layout's fields do not fit its maxBytes of ${maxBytes}, however short their values`,
  );
}
