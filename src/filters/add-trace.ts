import type { Filter } from '../contracts/filter.js';
import { isObject } from '../support/checks.js';
import { isValidId, SPAN_ID_DIGITS, TRACE_ID_DIGITS } from '../support/trace-ids.js';
import { type Fields, readProperty } from '../support/values.js';
import { withFields } from './add-fields.js';
import { atLogCall } from './at-log-call.js';

/** Where all copies of @opentelemetry/api 1.x keep what is registered, and the key of the span in a context. */
const API = /* @__PURE__ */ Symbol.for('opentelemetry.js.api.1');
const SPAN = /* @__PURE__ */ Symbol.for('OpenTelemetry Context Key SPAN');

interface Span {
  spanContext(): { readonly traceId: string; readonly spanId: string; readonly traceFlags?: number };
}

interface Registered {
  readonly context?: { active(): { getValue(key: symbol): Span | undefined } };
}

/** The names are those that OpenTelemetry gives for logs in formats other than OTLP. */
function activeIds(): Fields | undefined {
  const span = (globalThis as { [API]?: Registered })[API]?.context?.active().getValue(SPAN);
  const { traceId, spanId, traceFlags = 0 } = span?.spanContext() ?? {};
  if (!isValidId(traceId, TRACE_ID_DIGITS) || !isValidId(spanId, SPAN_ID_DIGITS)) return undefined;
  return { trace_id: traceId, span_id: spanId, trace_flags: traceFlags.toString(16).padStart(2, '0') };
}

const idsAt = /* @__PURE__ */ atLogCall('trace', activeIds);

const namesTrace = (fields: unknown): boolean =>
  isObject(fields) && !!(readProperty(fields, 'trace_id') || readProperty(fields, 'traceId'));

/**
 * Adds `trace_id`, `span_id` and `trace_flags` of the OpenTelemetry span that was active at the log call, if
 * there was a valid one. A log that names a trace itself, also in its `data` or `context`, is left as it is.
 */
export function addTrace(): Filter {
  const filter: Filter = (entry) => {
    const ids = idsAt(entry);
    if (!ids) return entry;
    const { log } = entry;
    const hasOwnTrace = [log, readProperty(log, 'data'), readProperty(log, 'context')].some(namesTrace);
    return hasOwnTrace ? entry : withFields(entry, ids);
  };
  return Object.assign(filter, { readOnly: true });
}
