import { type LogRecord, PLACEHOLDER } from '../logger/record.js';
import { hasOwn, lastOf } from '../support/built-ins.js';
import { isObject } from '../support/checks.js';
import type { Fields } from '../support/values.js';
import type { SecretNames } from './secret-names.js';
import type { Span } from './value-ends.js';

/** Where a value stands in a record. */
type Place = readonly [holder: Fields, key: string];

/** Longer than any label. */
const LABEL_LENGTH = 100;

const hasSign = (label = ''): boolean => /[:=]/.test(label);
/** Such as `user:`, which ends the values of the label before it. */
const isAnyLabel = (item: unknown): boolean => typeof item === 'string' && /^[\w ,-]+: ?$/.test(item);
const isSign = (item: unknown): boolean => typeof item === 'string' && /^ ?(?:[:=]|=>) ?$/.test(item);

/**
 * Which items of a list are the values of secret names. A bare name has one value, as among headers.
 * One with a sign, as in `'authorization:', 'Bearer', token`, has all up to the next label.
 */
export function labelledItems(items: readonly unknown[], names: SecretNames): boolean[] {
  let isInValues = false;
  return items.map((item, index) => {
    const previous = items[index - 1];
    if (names.has(previous)) {
      isInValues ||= hasSign(names.labelEnding(previous as string)) || isSign(item);
      return true;
    }
    isInValues &&= !isAnyLabel(item);
    return isInValues;
  });
}

/** Follows a placeholder's dotted name, as the logger does. */
function locate(holder: unknown, path: string): Place | undefined {
  if (!isObject(holder)) return undefined;
  if (hasOwn(holder, path)) return [holder, path];
  const dot = path.indexOf('.');
  return dot < 0 ? undefined : locate(holder[path.slice(0, dot)], path.slice(dot + 1));
}

const placesIn = (holder: unknown): Place[] =>
  isObject(holder) ? Object.keys(holder).map((key) => [holder, key]) : [];

interface Outline {
  readonly text: string;
  /** Where in the text each value went. */
  readonly slots: readonly { readonly place: Place; readonly at: number }[];
}

/**
 * Fills in a template with what may be a label or a sign, and with `x` for other values, whose
 * quotes and line breaks must not move a value's end.
 */
function outline(template: string, { data, args }: Partial<LogRecord>, names: SecretNames): Outline {
  const slots: Outline['slots'][number][] = [];
  let shift = 0;
  const text = template.replace(PLACEHOLDER, (whole, name: string | undefined, _width, _format, at) => {
    const place = name && locate(/^\d+$/.test(name) ? args : data, name);
    let piece = name ? 'x' : whole.charAt(0);
    if (place) {
      const value = place[0][place[1]];
      if (typeof value === 'string' && (names.occurIn(value) || isSign(value))) piece = value;
      else if (isAnyLabel(value) && template.endsWith('} ', at)) piece = '\nx: ';
      slots.push({ place, at: at + shift });
    }
    shift += piece.length - whole.length;
    return piece;
  });
  return { text, slots };
}

/** The arguments that a message labels as secret, as in `token={t}` or `'password:', value`. */
export function labelledArguments(
  record: Partial<LogRecord>,
  names: SecretNames,
  findValues: (text: string) => Span[],
): Place[] {
  const { message, template, data } = record;
  const args: unknown[] = Array.isArray(record.args) ? record.args : [];
  if (typeof message !== 'string' || !(data || args.length)) return [];
  const { text, slots }: Outline =
    typeof template === 'string' ? outline(template, record, names) : { text: message, slots: [] };
  const labelBefore = (at: number): string | undefined =>
    names.labelEnding(text.slice(Math.max(0, at - LABEL_LENGTH), at));

  const spans = findValues(text);
  let next = 0;
  const inMessage = slots.filter(({ at }) => {
    while ((spans[next]?.end ?? Infinity) <= at) next++;
    return (spans[next]?.start ?? Infinity) <= at || labelBefore(at);
  });

  const placedCount = slots.filter(({ place }) => (place[0] as unknown) === args).length;
  const rest = args.slice(placedCount);
  const label = labelBefore(text.length);
  // A sentence that merely ends in a name, such as `invalid token`, does not speak of an object after it.
  const lastPiece = text.slice(lastOf(slots)?.at);
  const labelsObjects = hasSign(label) || label === lastPiece;
  const isLabelled = labelledItems([labelsObjects || !isObject(rest[0]) ? label : undefined, ...rest], names);
  // A logger leaves `%s` as it is, and the values in `args`.
  const hasSpecifier = spans.some(({ start, end }) =>
    /%[sdifjoO](?![\dA-Fa-f])/.test(text.slice(start, end)),
  );
  const afterMessage = placesIn(args).filter(
    (_, index) => hasSpecifier || isLabelled[index - placedCount + 1],
  );

  // The first object has moved to `data`, so a label that it followed is left without a value.
  const lacksValue = (item: unknown, index: number): boolean =>
    names.has(item) && (index === rest.length - 1 || isAnyLabel(rest[index + 1]));
  const isDataLabelled = labelsObjects || rest.some(lacksValue) || (hasSpecifier && !args.length);
  return [...inMessage.map(({ place }) => place), ...afterMessage, ...placesIn(isDataLabelled && data)];
}
