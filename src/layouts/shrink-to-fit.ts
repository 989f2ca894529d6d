import { MAX_LOG_BYTES } from '../support/limits.js';
import { fits } from '../support/text.js';

/** Writes with ever shorter values until the whole fits, because cutting JSON, CSV or XML at its end breaks it. */
export function shrinkToFit(write: (maxLength: number) => string): string {
  for (let maxLength = MAX_LOG_BYTES; ; maxLength >>= 1) {
    const text = write(maxLength);
    if (fits(text, MAX_LOG_BYTES) || maxLength < 64) return text;
  }
}
