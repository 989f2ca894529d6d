import { attributeOf, type Element, NLogConfigError, withoutPlace } from '../../config/nlog/element.js';
import { NODE } from '../../config/nlog/node-platform.js';
import type { Platform } from '../../config/nlog/platform.js';
import type { NamedBranch } from '../../config/nlog/routes.js';
import type { NLogRule } from '../../config/nlog/rules.js';
import { type Translation, translate } from '../../config/nlog/translate.js';
import type { LogEntry } from '../../src/contracts/filter.js';
import { LEVELS } from '../../src/contracts/log.js';
import { toRecord } from '../../src/logger/record.js';
import { createRouter } from '../../src/routing/index.js';
import { noop } from '../../src/support/promises.js';
import type { TargetOutline, Trial, TrialReport } from '../api.js';
import { withTimeLimit } from './time-limit.js';

const TIME_LIMIT_MS = 1000;

/** Knows every target, and can read no file or environment variable. No sender is ever called. */
const SANDBOX: Platform = {
  targets: NODE.targets,
  appendFile: noop,
  renderers: {
    environment:
      ({ value, variable = value }) =>
      () =>
        `$${variable}`,
  },
  findIncludes(name) {
    throw new Error(`The workbench reads no files, so ${name} is left out`);
  },
};

function outline(element: Element): TargetOutline[] {
  const type = element.name.endsWith('ref') ? 'reference' : attributeOf(element, 'type');
  const isTarget = /target|wrapper|appender/.test(element.name);
  return isTarget
    ? [{ name: attributeOf(element, 'name'), type: type ?? '', children: element.children.flatMap(outline) }]
    : [];
}

function describeRule({ line, rule, blocks, targetNames }: NLogRule): TrialReport['rules'][number] {
  const notes = [
    rule.enabled === false && 'off',
    rule.when && 'filtered',
    blocks.at(-1)?.final && 'final',
    rule.finalMinLevel && `finalMinLevel ${rule.finalMinLevel}`,
  ];
  return {
    line,
    name: rule.name ?? '*',
    levels: rule.levels ?? [],
    targets: targetNames,
    notes: notes.filter((note) => typeof note === 'string'),
  };
}

function writesOf(
  { parts, conditions, buffering, filters, file }: NamedBranch,
  entry: LogEntry,
): TrialReport['results'][number]['writes'] {
  if (!conditions.every((holds) => holds(entry.log, entry))) return [];
  const rendered = parts.flatMap((part) => {
    const payload = part.render(entry.log, entry);
    return payload ? [{ part, payload }] : [];
  });
  const targets = rendered.filter(({ payload }) => !('passes' in payload));
  const caveats = [
    targets.length > 1 && 'one of its group',
    (buffering || filters.length > 0) && 'by way of a buffer',
    rendered.some(({ payload }) => payload.passes?.endsWith('0')) &&
      'only in a batch that meets a PostFiltering rule',
  ];
  return targets.map(({ part, payload }) => {
    const { text = Object.values(payload).join(', '), fileName = file?.name, subject } = payload;
    return { target: part.label, text, note: [fileName, subject, ...caveats].filter(Boolean).join(' · ') };
  });
}

function report(
  { problems, targets, rules, branchRoutes, minLevel }: Translation,
  { logger, message, withError }: Trial,
): TrialReport {
  const router = createRouter(branchRoutes, undefined, minLevel);
  const error = Object.assign(new Error('Test error'), {
    stack: 'Error: Test error\n    at tryIt (app.js:12:3)',
  });
  const log = {
    ...toRecord(withError ? [message, error] : [message]),
    callSite: { file: 'app.js', line: 12, column: 3, function: 'tryIt' },
  };
  const results = LEVELS.map((level) => {
    const entry: LogEntry = { log, tag: logger || 'app', level, time: Date.now() };
    return { level, writes: (router.route(entry, noop) ?? []).flatMap((branch) => writesOf(branch, entry)) };
  });
  const unplaced = problems.map((problem) => ({
    ...problem,
    message: withoutPlace(problem),
  }));
  return { problems: unplaced, targets: targets.flatMap(outline), rules: rules.map(describeRule), results };
}

/** Says what an NLog config would do with a log at each level. */
export function tryConfig(trial: Trial): TrialReport {
  return withTimeLimit(TIME_LIMIT_MS, 'This config', () => {
    try {
      return report(translate(trial.config, { basedir: '/app' }, SANDBOX), trial);
    } catch (error) {
      if (!(error instanceof NLogConfigError)) throw error;
      const message = withoutPlace(error);
      return {
        problems: [{ severity: 'error', line: error.line, message }],
        targets: [],
        rules: [],
        results: [],
      };
    }
  });
}
