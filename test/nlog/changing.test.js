import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { loadNLogConfig, parseNLogConfig } from '../../config/nlog/node.js';
import { tempFolder, until } from '../support/files.js';
import { memory, nlog, run, runConfig } from './support.js';

const including = (file) =>
  nlog(memory('t'), undefined, 'autoReload="true"').replace('<targets>', `<include ${file}/><targets>`);
const EXTRA = `<nlog><targets>${memory('extra')}</targets></nlog>`;

describe('autoReload', () => {
  async function follow(context, text, onProblem) {
    const folder = tempFolder(context);
    const write = (name, content) => writeFileSync(join(folder, name), content);
    write('NLog.config', text);
    const { config } = runConfig(await loadNLogConfig(join(folder, 'NLog.config'), { onProblem }));
    return { folder, write, config };
  }

  test('notices an include that is created after the edit which names it', async (context) => {
    const onProblem = vi.fn();
    const { write, config } = await follow(
      context,
      nlog(memory('t'), undefined, 'autoReload="true"'),
      onProblem,
    );
    write('NLog.config', including('file="extra.config"'));
    await until(() => expect(onProblem).toHaveBeenCalled());
    config.setVariable('a', 'b');
    write('extra.config', EXTRA);
    await until(() => expect(config.findTarget('extra')).toBeDefined());
  });

  test('notices a new match of an optional wildcard, whose folder was missing', async (context) => {
    const { folder, write, config } = await follow(
      context,
      including('file="more/*.config" ignoreErrors="true"'),
    );
    expect(config.problems).toEqual([]);
    mkdirSync(join(folder, 'more'));
    write('more/extra.config', EXTRA);
    await until(() => expect(config.findTarget('extra')).toBeDefined());
  });

  test('survives an onProblem that throws', async (context) => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    const { write } = await follow(context, nlog(memory('t'), undefined, 'autoReload="true"'), () =>
      JSON.parse('{'),
    );
    write('NLog.config', '<nlog');
    await until(() => expect(warn.mock.calls.join()).toContain('The earlier config stays'));
  });
});

test("a change keeps what the app's copy of the config overrides", async () => {
  const config = parseNLogConfig(nlog(memory('t')));
  const onStore = vi.fn();
  const { loco, logLevels } = runConfig({ ...config, minLevel: 'fatal', extra: { internist: { onStore } } });
  config.setVariable('a', 'b');
  logLevels();
  await loco.flush();
  expect(onStore.mock.calls.map(([{ body }]) => body)).toEqual(['fatal']);
});

test('a Memory target takes a new limit, and replace names a wrong argument', async () => {
  const limited = (count) =>
    nlog(`<target name="t" type="Memory" layout="\${message}" maxLogsCount="${count}"/>`);
  const { loco, config, logLevels, lines } = run(limited(5));
  config.replace(limited(1));
  logLevels();
  await loco.flush();
  expect(lines()).toEqual(['fatal']);
  expect(() => config.replace()).toThrow('text or bytes');
});
