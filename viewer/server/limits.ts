/** Of a request, unzipped. */
export const MAX_BODY_BYTES: number = 16 * 1024 * 1024;
/** Of a line in a file, which may be a whole list of logs. */
export const MAX_LINE_BYTES: number = 128 * 1024 * 1024;
/** Well within what `JSON.stringify` can write. */
export const MAX_DEPTH = 2000;
