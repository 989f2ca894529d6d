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

/** The lower its rank, the more severe a level is. */
export type Ranks = Readonly<Record<string, number>>;

/** The next less severe level whose name is known, or else `info` at most. */
function levelBelow(name: string, ranks: Ranks): Level {
  const known = Object.entries(ranks)
    .filter(([other]) => levelNamed(other))
    .sort(([, a], [, b]) => a - b);
  const below = known.find(([, rank]) => rank >= (ranks[name] ?? Infinity));
  if (below) return levelNamed(below[0]) ?? 'info';
  const least = name in ranks ? levelNamed(known.pop()?.[0]) : undefined;
  return least === 'trace' || least === 'debug' ? least : 'info';
}

/** One of a logger's own levels. Its most severe is at least an error, unless the name says otherwise. */
export function levelAmong(name: string, ranks: Ranks = {}): Level {
  const named = levelNamed(name);
  if (named) return named;
  const all = Object.values(ranks);
  const isMostSevere = ranks[name] === Math.min(...all) && ranks[name] < Math.max(...all);
  const below = levelBelow(name, ranks);
  return isMostSevere && below !== 'fatal' ? 'error' : below;
}
