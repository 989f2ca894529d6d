import { toRequest } from './request.js';

/**
 * Protobuf strings must be valid UTF-8, which half a surrogate pair cannot be. JSON.stringify writes only those halves
 * as escapes. An escaped backslash is matched too, so that it is never taken for the start of one.
 */
const wellFormed = (json: string): string =>
  json.replace(/(\\\\)|\\ud[89a-f]../g, (_, backslash) => backslash ?? '\ufffd');

/** Fluent Bit takes a `doubleValue` without a point for an integer, and then drops records in silence. */
const withDecimalPoints = (json: string): string => json.replace(/"doubleValue":-?\d+(?=e)/g, '$&.0');

/** Writes logs as a request in OTLP's JSON encoding. */
export const encodeOtlp = (...content: Parameters<typeof toRequest>): string =>
  withDecimalPoints(wellFormed(JSON.stringify(toRequest(...content))));
