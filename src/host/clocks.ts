/** Milliseconds on a clock that nobody can set. Use it for every duration. */
export const steadyNow = (): number => performance.now();

/** Milliseconds since 1970. It can be set, but other tabs and processes read the same. */
export const wallNow = (): number => Date.now();
