import { isValidId, SPAN_ID_DIGITS, TRACE_ID_DIGITS } from '../../src/support/trace-ids.js';
import type { Fields } from '../../src/support/values.js';

/** Members of a LogRecord. The ids are in hex. */
export interface Trace {
  readonly traceId: string | undefined;
  readonly spanId: string | undefined;
  readonly flags: number | undefined;
}

interface FoundTrace {
  readonly trace: Trace;
  /** The fields that they came from. One that is not valid is not used, and so stays an attribute. */
  readonly usedNames: readonly string[];
}

/** W3C's trace flags are one byte, given as a number or as two hex digits. */
function toFlags(value: unknown): number | undefined {
  if (typeof value === 'string') return /^[\da-f]{2}$/i.test(value) ? Number.parseInt(value, 16) : undefined;
  return typeof value === 'number' && value === (value & 0xff) ? value : undefined;
}

/** Finds a log's trace, span and flags, each under its name in camel case or else in snake case. */
export function findTrace(fields: Fields): FoundTrace {
  const isTrace = (id: unknown): boolean => isValidId(id, TRACE_ID_DIGITS);
  // A span of the one trace must not be put into the other.
  const hasTwoTraces =
    isTrace(fields.traceId) && isTrace(fields.trace_id) && fields.traceId !== fields.trace_id;
  const usedNames: string[] = [];

  function take(camelCase: string, snakeCase: string, isValid: (value: unknown) => boolean): unknown {
    const name = (hasTwoTraces ? [camelCase] : [camelCase, snakeCase]).find((each) => isValid(fields[each]));
    if (name) usedNames.push(name);
    return name && fields[name];
  }

  const traceId = take('traceId', 'trace_id', isTrace) as Trace['traceId'];
  const spanId = take('spanId', 'span_id', (id) => isValidId(id, SPAN_ID_DIGITS)) as Trace['spanId'];
  const flags = traceId && take('traceFlags', 'trace_flags', (value) => toFlags(value) !== undefined);
  return { trace: { traceId, spanId, flags: toFlags(flags) }, usedNames };
}
