import { nodeProcess } from '../host/index.js';
import { isObject } from '../support/checks.js';
import { isError } from '../support/values.js';
import { isData, type LogRecord, render, toText, Verbatim } from './record.js';

/** As the console shows a value: -0 and a BigInt stand out from other numbers. */
const show = (value: unknown): unknown =>
  typeof value === 'bigint' ? `${value}n` : Object.is(value, -0) ? '-0' : value;

function quote(text: string): string {
  const mark = [...`'"\``].find((each) => !text.includes(each)) ?? "'";
  return mark + JSON.stringify(text).slice(1, -1).replace(/\\"/g, '"').split(mark).join(`\\${mark}`) + mark;
}

/** Whether the app has said how this object reads, as opposed to `[object Object]`. */
const hasOwnText = (value: object): boolean =>
  [value.toString, Reflect.get(value, Symbol.toPrimitive)].some(
    (method) => typeof method === 'function' && !`${method}`.includes('[native code]'),
  );

function toNumber(specifier: string, value: unknown, isNode: boolean): unknown {
  if (isNode && typeof value === 'bigint' && specifier !== 'f') return value;
  try {
    if (specifier === 'f') return Number.parseFloat(value as string);
    // Node reads `0x10` as 16, and keeps the fraction under `%d`. The Console standard does neither.
    return isNode && specifier === 'd' ? Number(value) : Number.parseInt(value as string, isNode ? 0 : 10);
  } catch {
    return Number.NaN;
  }
}

/** What a specifier makes of a value. An object stays one, so that redaction can still tell its keys. */
function convert(specifier: string, value: unknown, isNode: boolean): unknown {
  if ('dif'.includes(specifier)) return show(toNumber(specifier, value, isNode));
  if (isError(value)) return toText(value);
  if (isObject(value)) {
    if (specifier === 'j' && value instanceof Date) return JSON.stringify(value);
    return specifier === 's' && hasOwnText(value) ? String(value) : value;
  }
  if (specifier === 'j' && typeof value !== 'bigint') return `${JSON.stringify(value)}`;
  if (specifier !== 's') return typeof value === 'string' ? quote(value) : show(value);
  return isNode && typeof value !== 'function' ? show(value) : String(value);
}

/**
 * Turns the arguments of a console call into those of a logger. The message is the printed line up to the
 * object that becomes `data`. Its values are kept beside a template, from which redaction writes it again.
 */
export function formatConsole(given: readonly unknown[], fields?: Partial<LogRecord>): unknown[] {
  const values = [...given];
  // As in a logger's call, an object or error may stand before the message.
  const leading = isData(values[0]) || isError(values[0]) ? values.splice(0, 1) : [];
  if (!given.length || (leading.length && typeof values[0] !== 'string'))
    return [new Verbatim(String(given.find(isError)?.message ?? ''), fields), ...given];
  const first = values.shift();
  const isNode = !!nodeProcess();
  const args: unknown[] = [];
  const errors: unknown[] = [];
  const place = (value: unknown): string => `{${args.push(value) - 1}}`;

  const head = isObject(first) ? '' : toText(show(first));
  const isFormat = typeof first === 'string' && !leading.length && values.length > 0;
  let template = isObject(first) ? place(first) : head.replace(/[{}]/g, '$&$&');
  if (isFormat) {
    template = template.replace(/%([sdifoOjc%])/g, (whole, specifier: string) => {
      if (specifier === '%') return specifier;
      if (!values.length || (specifier === 'j' && !isNode)) return whole;
      const value = values.shift();
      if (isError(value)) errors.push(value);
      return specifier === 'c' ? '' : place(convert(specifier, value, isNode));
    });
  }
  while (values.length && !isData(values[0])) {
    const value = values.shift();
    if (isError(value)) errors.push(value);
    else template += ` ${place(show(value))}`;
  }
  const message = args.length
    ? new Verbatim(render(template, { args }) as string, { template, args, ...fields })
    : new Verbatim(template.replace(/([{}])\1/g, '$1'), fields);
  return [message, ...leading, ...errors, ...values];
}
