import type { ElementReader } from '../element.js';

/** For a target that can only send UTF-8. */
export function readUtf8(reader: ElementReader): void {
  const label = reader.text('encoding')?.trim();
  if (label && !/^utf-?8$/i.test(label)) reader.warn(`sends UTF-8, and not "${label}"`);
}
