import { levelNamed } from '../../../config/node/foreign-levels.js';
import { LEVELS, type Level } from '../../../src/contracts/log.js';
import { stripAnsi } from '../../ansi.js';

/** The names and abbreviations of other languages' loggers, beyond those that Node's have. */
const MORE_NAMES: Readonly<Record<Level, string>> = {
  trace: 'trc trce trac vrb finest finer t v',
  debug: 'dbg dbug debu fine config d',
  info: 'inf information informational success log i',
  warn: 'wrn w',
  error: 'eror erro fail severe e',
  fatal: 'ftl fata crt dpanic f',
};
const BY_NAME = new Map(LEVELS.flatMap((level) => MORE_NAMES[level].split(' ').map((name) => [name, level])));

const SYSLOG: readonly Level[] = ['fatal', 'fatal', 'fatal', 'error', 'warn', 'info', 'info', 'debug'];

const atStep = (step: number): Level => LEVELS[Math.max(0, Math.min(Math.floor(step), 5))] as Level;

/** OpenTelemetry has four numbers for each level, from 1 to 24. */
export const fromSeverityNumber = (number: number): Level | undefined =>
  number >= 1 && number <= 24 ? atStep((number - 1) / 4) : undefined;

/** Python's run from 10 for debug to 50 for critical. */
export const fromPythonNumber = (number: number): Level => atStep(number / 10);

/** Syslog's numbers are below 8, pino's and Bunyan's run from 10 to 60, and Monolog's and Google's from 100. */
function fromNumber(number: number): Level | undefined {
  if (number < 10) return SYSLOG[number];
  return number < 100 ? atStep(number / 10 - 1) : atStep(number / 100);
}

/** Case and colours do not matter, and nor does an offset as in `ERROR+2`. */
export function levelFromName(name: string): Level | undefined {
  const word = stripAnsi(name)
    .trim()
    .toLowerCase()
    .replace(/(?<=[a-z])[+-]?\d$/, '');
  return levelNamed(word) ?? BY_NAME.get(word);
}

export function readLevel(value: unknown, scale: typeof fromNumber = fromNumber): Level | undefined {
  if (typeof value === 'number') return scale(value);
  if (typeof value !== 'string' || value.length > 40) return undefined;
  return /^\d+$/.test(value) ? scale(Number(value)) : levelFromName(value);
}
