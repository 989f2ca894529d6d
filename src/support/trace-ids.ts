export const TRACE_ID_DIGITS = 32;
export const SPAN_ID_DIGITS = 16;

/** Whether it is a valid id of a trace or span: that many hex digits, not all of them zero. */
export const isValidId = (id: unknown, digits: number): id is string =>
  typeof id === 'string' && id.length === digits && /^[\da-f]+$/i.test(id) && /[^0]/.test(id);
