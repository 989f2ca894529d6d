import { once } from 'node:events';
import { closeSync, existsSync, openSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { runScript } from '../support/files.js';

const PRELUDE = `
  import { writeSync } from 'node:fs';
  import { setImmediate as nextTurn } from 'node:timers/promises';
  import { captureErrors, getLogger, JsonSmasher, Loco } from 'loco-shipper';
  import { parseNLogConfig } from 'loco-shipper/nlog';
  import { ImmediateSendingScheduler } from 'loco-shipper/schedulers';
  import { ConsoleSender } from 'loco-shipper/senders';
  import { InMemoryStore } from 'loco-shipper/stores';
  const logger = getLogger('app');
  const report = (value) => writeSync(3, JSON.stringify(value));
  const start = (internist) => Loco.start({
    store: new InMemoryStore(), smasher: new JsonSmasher(), scheduler: new ImmediateSendingScheduler(),
    senders: [], extra: { defaultSender: new ConsoleSender(), internist },
  });
  const logInTurns = async (level) => {
    for (let n = 0; n < 5; n++) { logger[level]('line'); await Loco.flush(); await nextTurn(); }
  };
  captureErrors();
  // Until the test has broken the streams.
  await process.stdin.toArray();`;

/** Runs `body` with the `closed` pipes closed by their reader. Resolves to the exit code and what it reported. */
async function run(context, body, closed, output = 'pipe') {
  const { child, ended } = runScript(context, PRELUDE + body, { stdio: ['pipe', output, output, 'pipe'] });
  const reported = child.stdio[3].toArray();
  await Promise.all(closed.map((name) => once(child[name].destroy(), 'close')));
  child.stdin.end();
  const { code, stderr } = await ended;
  return { code, stderr, report: JSON.parse((await reported).join('') || 'null') };
}

const BOTH = ['stdout', 'stderr'];
const LOG_AND_COUNT = `await logInTurns('info'); await logInTurns('error'); report(await Loco.stats());`;
const ALL_REFUSED = { code: 0, report: { accepted: 10, delivered: 0, dropped: { rejected: 10 } } };

describe.concurrent('a process lives on, and counts what it could not print,', () => {
  test('with stdout closed, while stderr gets its logs and one warning', async (context) => {
    const { stderr, ...result } = await run(context, `start(); ${LOG_AND_COUNT}`, ['stdout']);
    expect(result).toMatchObject({ code: 0, report: { delivered: 5, dropped: { rejected: 5 } } });
    expect([stderr.match(/ERROR app line/g).length, stderr.match(/takes no output/g).length]).toEqual([5, 1]);
  });

  test('with both closed', async (context) => {
    expect(await run(context, `start(); ${LOG_AND_COUNT}`, BOTH)).toMatchObject(ALL_REFUSED);
  });

  test('with both failing as files', async (context) => {
    // Where there is no device that is always full, a descriptor that is only for reading fails too.
    const file = existsSync('/dev/full') ? openSync('/dev/full', 'w') : openSync(import.meta.filename, 'r');
    context.onTestFinished(() => closeSync(file));
    expect(await run(context, `start(); ${LOG_AND_COUNT}`, [], file)).toMatchObject(ALL_REFUSED);
  });

  test.for(['Console', 'ColoredConsole'])("with NLog's %s target", async (type, context) => {
    const xml = `<nlog><targets><target name="c" type="${type}" /></targets>
      <rules><logger name="*" writeTo="c" /></rules></nlog>`;
    const body = `Loco.start(parseNLogConfig(${JSON.stringify(xml)})); ${LOG_AND_COUNT}`;
    expect(await run(context, body, BOTH)).toMatchObject(ALL_REFUSED);
  });
});

test.concurrent('warnings to a closed stderr do not end the process', async (context) => {
  const body = `for (let n = 0; n < 3; n++) {
    start(); Loco.send(null); await nextTurn(); await Loco.stop();
  }`;
  expect(await run(context, body, BOTH)).toMatchObject({ code: 0 });
});

test.concurrent('a reader that leaves while output waits for it does not end the process', async (context) => {
  const body = `start();
    while (process.stdout.writableLength < 1e6) { logger.info('x'.repeat(50000)); await Loco.flush(); }
    report('full');
    await new Promise((resolve) => process.stdout.once('close', resolve));
    await logInTurns('info');
    console.log('The first failure is forgiven');`;
  const { child, ended } = runScript(context, PRELUDE + body, { stdio: ['pipe', 'pipe', 'pipe', 'pipe'] });
  child.stdout.pause();
  child.stdin.end();
  await once(child.stdio[3], 'data');
  child.stdout.destroy();
  expect(await ended).toMatchObject({ code: 0 });
});

test.concurrent.for([
  ['none', 'undefined'],
  ['one that prints', '{ onDrop: console.error, onError: console.error }'],
])(
  'an app that handles uncaught errors comes to an end, with %s for an internist',
  async ([, internist], context) => {
    const body = `process.on('uncaughtException', () => {}); start(${internist}); ${LOG_AND_COUNT}`;
    expect(await run(context, body, BOTH)).toMatchObject({ code: 0, report: { pending: 0 } });
  },
);

test.concurrent.for([
  ['one console.log', `console.log('a')`],
  ['several', `for (const _ of 'abc') { console.log('a'); await nextTurn(); }`],
  ['a write', `process.stdout.write('a')`],
  ['a write just before a log', `process.stdout.write('a'); if (logs) logger.info('line')`],
  ['a write with a listener', `process.stdout.on('error', () => process.exit(7)).write('a')`],
])("the app's own output to a closed pipe ends as it would without logs: %s", async ([, own], context) => {
  const codeOf = async (logs) => {
    const body = `const logs = ${logs}; start(); if (logs) await logInTurns('info'); report('alive'); ${own}`;
    const { code, report } = await run(context, body, ['stdout']);
    expect(report).toBe('alive');
    return code;
  };
  expect(await codeOf(true)).toEqual(await codeOf(false));
});

test.concurrent.for(['', 'internalLogToConsoleError="true"'])(
  "NLog's own complaints to a closed stderr do not end the process: %s",
  async (attribute, context) => {
    const xml = `<nlog ${attribute}><targets><target name="c" type="Unknown" /></targets></nlog>`;
    const body = `for (let n = 0; n < 3; n++) {
    parseNLogConfig(${JSON.stringify(xml)}, { throwConfigExceptions: false }); await nextTurn();
  }`;
    expect(await run(context, body, BOTH)).toMatchObject({ code: 0 });
  },
);
