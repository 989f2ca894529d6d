import type { LogPredicate } from '../../contracts/config.js';
import type { LocoLog, LogMeta } from '../../contracts/log.js';
import { rankOf } from '../../support/levels.js';
import { errorOf, messageOf } from '../event.js';
import type { Render } from '../render.js';
import { normalize } from '../settings.js';
import { COMPARISONS, compare, FUNCTIONS, LevelValue, rankOfName, toBoolean, type Value } from './values.js';

const MAX_DEPTH = 64;
/** A string, a number, a word or an operator; or else one character, for the error message. */
const TOKEN = /'(?:[^']|'')*'|-?\d+(?:\.\d+)?|[a-z_][\w.-]*|[=!<>]=|<>|&&|\|\||\S/gi;

type Expression = (log: LocoLog, meta: LogMeta) => Value;

/** What a condition asks of the compiler. */
interface Compiling {
  layout(text: string): Render;
  /** Is told that the condition reads the log. */
  noteLog(): void;
}

const LOG_WORDS = new Map<string, Expression>([
  ['level', (_, meta) => new LevelValue(rankOf(meta.level))],
  ['logger', (_, meta) => meta.tag],
  ['message', messageOf],
  ['exception', (log) => errorOf(log) ?? null],
]);
const CONSTANTS = new Map<string, Expression>([
  ['true', () => true],
  ['false', () => false],
  ['null', () => null],
]);

/** Recursive descent, from the loosest operator to the tightest. */
class Parser {
  readonly #text: string;
  readonly #tokens: string[];
  readonly #compiler: Compiling;
  #at = 0;
  #depth = 0;

  constructor(text: string, compiler: Compiling) {
    this.#text = text;
    this.#tokens = text.match(TOKEN) ?? [];
    this.#compiler = compiler;
  }

  whole(): Expression {
    const expression = this.#or();
    return this.#at < this.#tokens.length
      ? this.#fail(`has an unexpected ${this.#tokens[this.#at]}`)
      : expression;
  }

  #or(): Expression {
    const terms = [this.#and()];
    while (this.#take('or', '||')) terms.push(this.#and());
    return terms.length > 1
      ? (log, meta) => terms.some((term) => toBoolean(term(log, meta)))
      : (terms[0] as Expression);
  }

  #and(): Expression {
    const terms = [this.#not()];
    while (this.#take('and', '&&')) terms.push(this.#not());
    return terms.length > 1
      ? (log, meta) => terms.every((term) => toBoolean(term(log, meta)))
      : (terms[0] as Expression);
  }

  #not(): Expression {
    if (++this.#depth > MAX_DEPTH) this.#fail(`nests more than ${MAX_DEPTH} deep`);
    const negated = this.#take('not', '!') && this.#not();
    const expression: Expression = negated
      ? (log, meta) => !toBoolean(negated(log, meta))
      : this.#comparison();
    this.#depth--;
    return expression;
  }

  #comparison(): Expression {
    const first = this.#operand();
    const holds = COMPARISONS.get(this.#tokens[this.#at] ?? '');
    if (!holds) return first;
    this.#at++;
    const second = this.#operand();
    return (log, meta) => holds(compare(first(log, meta), second(log, meta)));
  }

  #operand(): Expression {
    const token = this.#tokens[this.#at++] ?? this.#fail('ends too early');
    if (token === '(') return this.#closed(this.#or());
    if (token === "'") this.#fail('has a string with no closing quote');
    if (token.startsWith("'")) return this.#compiler.layout(token.slice(1, -1).replaceAll("''", "'"));
    if (/^-?\d/.test(token)) return () => Number(token);
    if (/^\w/.test(token) && this.#take('(')) return this.#call(token);
    const rank = /^loglevel\./i.test(token) ? rankOfName(token.slice('loglevel.'.length)) : undefined;
    if (rank !== undefined) return () => new LevelValue(rank);
    const ofLog = LOG_WORDS.get(token.toLowerCase());
    if (ofLog) this.#compiler.noteLog();
    return ofLog ?? CONSTANTS.get(token.toLowerCase()) ?? this.#fail(`has an unknown ${token}`);
  }

  #call(name: string): Expression {
    const { arity, call } = FUNCTIONS.get(normalize(name)) ?? this.#fail(`has an unknown function ${name}`);
    const values = [this.#or()];
    while (this.#take(',')) values.push(this.#or());
    if (values.length < arity[0] || values.length > arity[1])
      this.#fail(`gives ${name} ${values.length} arguments`);
    return this.#closed((log, meta) => call(values.map((value) => value(log, meta))));
  }

  #closed(expression: Expression): Expression {
    return this.#take(')') ? expression : this.#fail('lacks a )');
  }

  #take(...wanted: string[]): boolean {
    const found = wanted.includes(this.#tokens[this.#at]?.toLowerCase() ?? '');
    if (found) this.#at++;
    return found;
  }

  #fail(problem: string): never {
    throw new SyntaxError(`The condition "${this.#text.slice(0, 200)}" ${problem}`);
  }
}

export function parseCondition(text: string, compiler: Compiling): LogPredicate {
  const expression = new Parser(text, compiler).whole();
  return (log, meta) => toBoolean(expression(log, meta));
}
