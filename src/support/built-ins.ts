// Stand-ins for built-ins that came after Chrome 90, Firefox 90 or Safari 15.

/** `Object.hasOwn`. */
export const hasOwn = (object: object, key: PropertyKey): boolean =>
  Object.prototype.hasOwnProperty.call(object, key);

/** `list.at(-1)`. */
export const lastOf = <T>(list: readonly T[]): T | undefined => list[list.length - 1];
