import type { Level } from '../../src/contracts/log.js';

/** The names that pino, winston, syslog and the cloud providers have for our levels. */
const NAMES: Readonly<Record<Level, readonly string[]>> = {
  trace: ['trace', 'silly'],
  debug: ['debug', 'verbose'],
  info: ['info', 'notice', 'http'],
  warn: ['warn', 'warning'],
  error: ['error', 'err'],
  fatal: ['fatal', 'crit', 'critical', 'alert', 'emerg', 'emergency', 'panic'],
};

const LEVEL_BY_NAME = /* @__PURE__ */ (() =>
  new Map(Object.entries(NAMES).flatMap(([level, names]) => names.map((name) => [name, level as Level]))))();

export const levelNamed = (name: unknown): Level | undefined =>
  typeof name === 'string' ? LEVEL_BY_NAME.get(name.toLowerCase()) : undefined;
