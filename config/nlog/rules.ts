import type { LogPredicate, Rule } from '../../src/contracts/config.js';
import { LEVELS, type Level, type LocoLog, type LogMeta } from '../../src/contracts/log.js';
import { rankOfName } from '../../src/layouts/conditions/values.js';
import { splitList } from '../../src/layouts/settings.js';
import { rankOf } from '../../src/support/levels.js';
import type { ElementReader, Place } from './element.js';
import type { LayoutBuilder } from './layout-builder.js';
import { PLATFORM_NAMES } from './platform.js';
import type { Problems } from './problems.js';

const ACTIONS = ['Neutral', 'Log', 'Ignore', 'LogFinal', 'IgnoreFinal'] as const;
type Action = (typeof ACTIONS)[number];

/** A `<logger>` as rules of the pipeline. */
export interface NLogRule extends Place {
  readonly targetNames: readonly string[];
  /** What its targets get. */
  readonly rule: Rule;
  /** What it keeps from later rules, once its own targets are served. */
  readonly blocks: readonly Rule[];
}

function textFilter(reader: ElementReader, layouts: LayoutBuilder): LogPredicate {
  const [, negated, kind] = /^when(not)?(contains|equal)$/.exec(reader.element.name) ?? [];
  const layout = layouts.required(reader);
  const fold = reader.flag('ignoreCase') ? (text: string) => text.toLowerCase() : String;
  const wanted = fold(reader.text(kind === 'equal' ? 'compareTo' : 'substring') ?? '');
  return (log, meta) => {
    const text = fold(layout.smash(log, meta));
    return (kind === 'equal' ? text === wanted : text.includes(wanted)) === !negated;
  };
}

/** Holds for a log whose text has come within the last seconds. */
function repeatFilter(reader: ElementReader, layouts: LayoutBuilder): LogPredicate {
  const layout = layouts.required(reader);
  const [seconds = 10, maxLength = 1000, maxTexts = 50_000] = [
    'timeoutSeconds',
    'maxLength',
    'maxFilterCacheSize',
  ].map((name) => reader.integer(name));
  const includesFirst = reader.flag('includeFirst');
  reader.raw('defaultFilterCacheSize', 'optimizeBufferReuse', 'optimizeBufferDefaultLength');
  const firsts = new Map<string, LogMeta>();
  // A rule's filters are asked once for each of its targets.
  const verdicts = new WeakMap<LogMeta, boolean>();
  return (log, meta) => {
    if (!verdicts.has(meta)) {
      const text = layout.smash(log, meta).slice(0, maxLength);
      const first = firsts.get(text);
      const isRepeat =
        !!first && meta.time - first.time <= seconds * 1000 && rankOf(meta.level) <= rankOf(first.level);
      if (firsts.size >= maxTexts) firsts.clear();
      if (!isRepeat) firsts.set(text, { tag: meta.tag, time: meta.time, level: meta.level });
      verdicts.set(meta, isRepeat || !!includesFirst);
    }
    return verdicts.get(meta) as boolean;
  };
}

function readTest(reader: ElementReader, layouts: LayoutBuilder): LogPredicate {
  if (reader.element.name === 'when')
    return layouts.condition(reader, 'condition') ?? reader.fail('needs "condition"');
  return (reader.element.name === 'whenrepeated' ? repeatFilter : textFilter)(reader, layouts);
}

/** The first filter that is not neutral decides, and otherwise the default action does. */
function readFilters(
  rule: ElementReader,
  layouts: LayoutBuilder,
  problems: Problems,
): ((log: LocoLog, meta: LogMeta) => Action) | undefined {
  let otherwise = rule.choice(['filterDefaultAction', 'defaultFilterResult'], ACTIONS);
  const filters = problems
    .readEach(rule.children('filters'), (reader) => {
      otherwise = reader.choice('defaultAction', ACTIONS) ?? otherwise;
      return problems.readEach(
        reader.children(
          'when',
          'whenContains',
          'whenNotContains',
          'whenEqual',
          'whenNotEqual',
          'whenRepeated',
        ),
        (each) => ({
          holds: readTest(each, layouts),
          action: each.choice('action', ACTIONS) ?? each.fail('needs "action"'),
        }),
      );
    })
    .flat();
  if (!filters.length) return undefined;
  if (!otherwise && filters.every(({ action }) => !action.startsWith('Log'))) {
    problems.add(
      'warning',
      rule.element,
      'These filters let nothing through, since defaultAction is Ignore unless it is set',
    );
  }
  return (log, meta) =>
    filters.find(({ holds, action }) => action !== 'Neutral' && holds(log, meta))?.action ??
    otherwise ??
    'Ignore';
}

function readLevels(reader: ElementReader, layouts: LayoutBuilder): Pick<Rule, 'levels' | 'finalMinLevel'> {
  const ranks = (name: string): number[] | undefined => {
    const names = splitList(layouts.constant(reader, name) ?? '');
    return names.length
      ? names.map((each) => rankOfName(each) ?? reader.fail(`has the unknown level "${each}" in "${name}"`))
      : undefined;
  };
  const [one, many, min, max, finalMin] = ['level', 'levels', 'minLevel', 'maxLevel', 'finalMinLevel'].map(
    ranks,
  );
  const fits = (_: Level, rank: number): boolean =>
    (one ?? many)?.includes(rank) ?? (rank >= ((min ?? finalMin)?.[0] ?? 0) && rank <= (max?.[0] ?? rank));
  return { levels: LEVELS.filter(fits), finalMinLevel: finalMin && (LEVELS[finalMin[0] ?? 0] ?? 'off') };
}

function fitsPlatform(reader: ElementReader, platforms: readonly string[], problems: Problems): boolean {
  const wanted = splitList(reader.text('platforms', 'platform') ?? '').map((name) => name.toLowerCase());
  const current = platforms.map((name) => name.toLowerCase());
  const unknown = wanted.filter((name) => ![...PLATFORM_NAMES, ...current, 'everything'].includes(name));
  if (unknown.length)
    problems.add(
      'warning',
      reader.element,
      `The platform ${unknown.join(', ')} never fits here. Known are ${PLATFORM_NAMES.join(', ')}`,
    );
  return !wanted.length || wanted.some((name) => name === 'everything' || current.includes(name));
}

export function readRule(
  reader: ElementReader,
  layouts: LayoutBuilder,
  problems: Problems,
  platforms: readonly string[],
): NLogRule {
  const { file, line } = reader.element;
  const isEnabled =
    !/^false$/i.test(layouts.constant(reader, 'enabled')?.trim() ?? '') &&
    fitsPlatform(reader, platforms, problems);
  const scope: Rule = {
    name: reader.text('logger', 'name')?.trim() || '*',
    ...readLevels(reader, layouts),
    enabled: isEnabled,
  };
  const targetNames = reader.list('writeTo', 'appendTo');
  const decide = readFilters(reader, layouts, problems);
  const where = (...actions: Action[]): Rule => ({
    ...scope,
    when: decide && ((log, meta) => actions.includes(decide(log, meta))),
  });
  reader.raw('ruleName', 'platforms', 'platform');

  // With no targets, a finalMinLevel rule's filters are meant for the rules that follow.
  const stops: Action[] =
    targetNames.length || !scope.finalMinLevel ? ['LogFinal', 'IgnoreFinal'] : ['Ignore', 'IgnoreFinal'];
  const blocks = [
    { ...scope, final: reader.flag('final') },
    ...(decide ? [{ ...where(...stops), final: true }] : []),
  ].reverse();
  return { file, line, targetNames, rule: where('Neutral', 'Log', 'LogFinal'), blocks };
}
