import { type LogRecord, PLACEHOLDER } from '../logger/record.js';
import { hasOwn, lastOf } from '../support/built-ins.js';
import { isObject } from '../support/checks.js';
import type { Fields } from '../support/values.js';
import { LABEL_LENGTH, type SecretNames } from './secret-names.js';
import { createRepeatLimit, isTemplate } from './templates.js';
import type { Span } from './value-ends.js';

/** Where a value stands in a record. */
type Place = readonly [holder: Fields, key: string];

const hasSign = (label = ''): boolean => /[:=]|->/.test(label);
/** Such as `user:`, which ends the values of the label before it. */
const isAnyLabel = (item: unknown): boolean => typeof item === 'string' && /^[\w ,-]+: ?$/.test(item);
const isSign = (item: unknown): boolean => typeof item === 'string' && /^ ?(?:[:=]|[=-]>) ?$/.test(item);
/** As in `'POST', '/api/token', 200`. */
const isStatusOfPath = (before: unknown, item: unknown): boolean =>
  typeof item === 'number' && /^[1-5]\d\d$/.test(`${item}`) && /\/[\w-]+ ?$/.test(`${before}`);

const hasSignedName = (item: unknown, names: SecretNames): boolean =>
  typeof item === 'string' && hasSign(names.labelEnding(item));

/**
 * Which items of a list are the values of secret names. A bare name has one value, as among headers.
 * One with a sign, as in `'authorization:', 'Bearer', token`, has all up to the next label.
 */
export function labelledItems(items: readonly unknown[], names: SecretNames): boolean[] {
  let isInValues = false;
  return items.map((item, index) => {
    const previous = items[index - 1];
    if (names.has(previous) && !isStatusOfPath(previous, item)) {
      isInValues ||= hasSignedName(previous, names) || isSign(item);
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
  const isWithinLimit = createRepeatLimit();
  let shift = 0;
  const text = template.replace(PLACEHOLDER, (whole, name: string | undefined, _width, _format, at) => {
    const place = name && locate(/^\d+$/.test(name) ? args : data, name);
    let piece = name ? 'x' : whole.charAt(0);
    if (place) {
      const value = isWithinLimit(name) && place[0][place[1]];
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
  const { text, slots }: Outline = isTemplate(template)
    ? outline(template, record, names)
    : { text: message, slots: [] };
  const textBefore = (at: number): string => text.slice(Math.max(0, at - LABEL_LENGTH), at);

  const spans = findValues(text);
  let next = 0;
  const inMessage = slots.filter(({ at, place: [holder, key] }) => {
    while ((spans[next]?.end ?? Infinity) <= at) next++;
    if ((spans[next]?.start ?? Infinity) <= at) return true;
    return names.labelEnding(textBefore(at)) && !isStatusOfPath(textBefore(at), holder[key]);
  });

  const placedCount = slots.filter(({ place }) => (place[0] as unknown) === args).length;
  const rest = args.slice(placedCount);
  const ending = textBefore(text.length);
  const label = isStatusOfPath(ending, rest[0]) ? undefined : names.labelEnding(ending);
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
  // It may also have been the first of a label's values, unless the message ends in a label that has no other.
  const belongsToMessage = /[:=] ?$/.test(ending) && hasSignedName(rest[0], names);
  const mayFollowLabel = !belongsToMessage && rest.some((item) => hasSignedName(item, names));
  const isDataLabelled =
    labelsObjects || mayFollowLabel || rest.some(lacksValue) || (hasSpecifier && !args.length);
  return [...inMessage.map(({ place }) => place), ...afterMessage, ...placesIn(isDataLabelled && data)];
}
