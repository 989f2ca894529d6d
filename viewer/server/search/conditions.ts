import { rankOf } from '../../../src/support/levels.js';
import { escapeRegExp } from '../../../src/support/text.js';
import type { Clause, Operator, Term } from '../../query.js';
import type { StoredLog } from '../table.js';
import { compareField, compareLevel, compareTime } from './comparisons.js';
import { type Field, fieldsOf, HEADING_FIELDS, valuesNamed } from './fields.js';
import { mayHold } from './grams.js';
import { fold, searchTextOf } from './search-text.js';

/** A log that is being tested. Its text and fields are worked out once, and only if they are asked for. */
export class Candidate {
  #text: string | undefined;
  #fields: Field[] | undefined;

  /** @param log For a condition that needs no body, only its time and level. */
  constructor(readonly log: StoredLog) {}

  get text(): string {
    this.#text ??= searchTextOf(this.log);
    return this.#text;
  }

  get fields(): Field[] {
    this.#fields ??= fieldsOf(this.log);
    return this.#fields;
  }
}

export interface Condition {
  readonly needsBody: boolean;
  /** False if no log of a block with these grams can fit. */
  mayFit(grams: Uint8Array): boolean;
  fits(candidate: Candidate): boolean;
}

const always = (): boolean => true;

const onOutline = (fits: (log: StoredLog) => boolean): Condition => ({
  needsBody: false,
  mayFit: always,
  fits: ({ log }) => fits(log),
});

function holding(needles: readonly string[], fits: Condition['fits']): Condition {
  const tests = needles.map(mayHold);
  return { needsBody: true, mayFit: (grams) => tests.every((test) => test(grams)), fits };
}

function onField(term: Term, name: string, operator: Operator): Condition {
  const { needles, fits } = compareField(term, name, operator);
  const inHeading = HEADING_FIELDS.get(fold(name));
  const lastName = fold(name.split('.').at(-1) as string);
  // JSON within a text has been escaped twice, and so have its quotes and backslashes.
  const inText = [...needles, ...(lastName === 'log' ? [] : [lastName])].flatMap((needle) =>
    needle.split(/["\\]/),
  );
  const inFields = (candidate: Candidate): boolean =>
    inText.every((needle) => candidate.text.includes(needle)) &&
    valuesNamed(name, candidate.fields).some(fits);
  if (!inHeading) return holding(inText, inFields);
  return holding(needles, (candidate) => {
    const shown = inHeading(candidate.log);
    return (shown !== null && fits(shown)) || inFields(candidate);
  });
}

function fromTerm(term: Term): Condition {
  const { field, value, isQuoted } = term;
  if (!field) {
    const needles = isQuoted ? [fold(value)] : fold(value).split('*');
    return holding(needles, ({ text }) => needles.every((needle) => text.includes(needle)));
  }
  if (fold(field.name) === 'level') {
    const fits = compareLevel(value, field.operator);
    return onOutline(({ level }) => fits(rankOf(level ?? undefined)));
  }
  if (fold(field.name) === 'time') {
    const fits = compareTime(value, field.operator);
    return onOutline(({ time }) => fits(time));
  }
  return onField(term, field.name, field.operator);
}

const negated = ({ needsBody, fits }: Condition): Condition => ({
  needsBody,
  mayFit: always,
  fits: (candidate) => !fits(candidate),
});

/** Throws an error that explains a mistake. */
export function fromClause(clause: Clause): Condition {
  const conditions = clause.map((term) => (term.isNegated ? negated(fromTerm(term)) : fromTerm(term)));
  return {
    needsBody: conditions.some(({ needsBody }) => needsBody),
    mayFit: (grams) => conditions.some(({ mayFit }) => mayFit(grams)),
    fits: (candidate) => conditions.some(({ fits }) => fits(candidate)),
  };
}

/**
 * A body is JSON, where quotes are escaped, and what a row shows as `name=value` is `"name":value`.
 * Of a path such as `order.id`, only the last name can be told apart there.
 */
function asInBody(text: string): RegExp {
  const [, name, value = ''] = /^(?:[^\s=]+\.)?([^\s=.]+)=(.*)$/.exec(text) ?? [];
  const start = escapeRegExp(value);
  // A string may go on, and a number may not.
  const asField = name ? `|[".]${escapeRegExp(name)}":(?:"${start}|${start}${value && '(?!\\.?\\d)'})` : '';
  return new RegExp(escapeRegExp(JSON.stringify(text).slice(1, -1)) + asField, 'i');
}

/** A filter's `text`, which saved filters have. */
export function fromText(text: string, isRegex: boolean | undefined): Condition {
  const inMessage = new RegExp(isRegex ? text : escapeRegExp(text), 'i');
  const inBody = isRegex ? inMessage : asInBody(text);
  return holding(
    [],
    ({ log: { message, tag, body, extra } }) =>
      inMessage.test(message) || inMessage.test(tag) || inBody.test(body) || (!!extra && inBody.test(extra)),
  );
}
