import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { parseNLogConfig } from '../../config/nlog/node.js';
import { createLoco, getLogger } from '../../src/index.js';
import { root, tempFolder } from '../support/files.js';

export const LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal'];
export const fixture = (name) => readFileSync(join(root, 'test/nlog/fixtures', name));
export const memory = (name, layout = '${message}') =>
  `<target name="${name}" type="Memory" layout="${layout}"/>`;
export const nlog = (targets, rules = '<logger name="*" writeTo="t"/>', more = '') =>
  `<nlog ${more}>\n<targets>\n${targets}\n</targets>\n<rules>\n${rules}\n</rules>\n</nlog>`;

/** Starts an instance on a config. Unless `onProblem` is given, any problem fails the test. */
export function run(source, options) {
  const basedir = tempFolder({ onTestFinished });
  const onProblem = ({ message }) => {
    throw new Error(message);
  };
  return runConfig(parseNLogConfig(source, { basedir, onProblem, ...options }), basedir);
}

export function runConfig(config, basedir) {
  const loco = createLoco(config);
  onTestFinished(() => void loco.stop({ timeoutMs: 0 }));
  const logger = (name = 'app') => getLogger(name, { loco });
  return {
    loco,
    config,
    logger,
    /** Logs each level's name at that level. */
    logLevels(name) {
      for (const level of LEVELS) logger(name)[level](level);
    },
    lines: (name = 't') => config.findTarget(name).logs.map(({ body }) => body),
    files(encoding = 'utf8') {
      const names = readdirSync(basedir, { recursive: true }).filter((name) =>
        statSync(join(basedir, name)).isFile(),
      );
      return Object.fromEntries(names.map((name) => [name, readFileSync(join(basedir, name), encoding)]));
    },
  };
}
