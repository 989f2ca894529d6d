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

/**
 * For a list within `shrinkToFit`: returns a function that writes at most `maxLength` of the items. It stops once
 * they are too long to fit, and writes an item again only if that could make it shorter.
 */
export function createListWriter<Item>(
  items: readonly Item[],
  maxBytes: number,
  write: (item: Item, maxLength: number) => string,
): (maxLength: number) => string[] {
  const written: string[] = [];
  return (maxLength) => {
    let count = 0;
    for (let size = 0; count < Math.min(items.length, maxLength) && size <= maxBytes; count++) {
      const former = written[count];
      const text =
        former !== undefined && former.length <= maxLength ? former : write(items[count] as Item, maxLength);
      written[count] = text;
      size += text.length;
    }
    return written.slice(0, count);
  };
}
