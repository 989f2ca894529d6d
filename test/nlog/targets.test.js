import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseXml } from '@rgrove/parse-xml';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { loadNLogConfig } from '../../config/nlog/node.js';
import { startCollector } from '../support/collector.js';
import { tempFolder, until } from '../support/files.js';
import { range } from '../support/pipeline.js';
import { serveSockets } from '../support/senders.js';
import { startSmtp } from '../support/smtp.js';
import { fixture, memory, nlog, run, runConfig } from './support.js';

const target = (attributes, inner = '') => nlog(`<target name="t" ${attributes}>${inner}</target>`);

async function logged(source, use = ({ logger }) => logger().info('a&b'), options) {
  const running = run(source, options);
  use(running);
  expect(await running.loco.flush()).toMatchObject({ pending: 0, dropped: {} });
  return running;
}

describe('File', () => {
  test('writes debug logs only beside an error, under a CSV header', async () => {
    const { files } = await logged(
      fixture('trace-on-error.config'),
      ({ logLevels }) => [logLevels(), logLevels()].length,
    );
    expect(files()).toEqual({
      'out/trips.csv': `Level;Text\n${'Warn;warn\nError;error\nFatal;fatal\n'.repeat(2)}`,
    });
    const second = await logged(fixture('trace-on-error.config'), ({ logger }) =>
      ['trace', 'debug', 'error', 'debug', 'warn'].map((level) => logger()[level]('=x')),
    );
    expect(second.files()['out/trips.csv']).toBe("Level;Text\nDebug;'=x\nError;'=x\nWarn;'=x\n");
  });

  test('keeps the order of a header and of a layout per level, on one file', async () => {
    const { files } = await logged(fixture('header-and-levels.config'), ({ logger }) => {
      logger('banner').info('7');
      for (const level of ['warn', 'trace', 'info', 'error']) logger()[level](level);
    });
    expect(files()).toEqual({ 'depot.log': 'Dépôt 7\n! app → warn\n  app → info\n! app → error\n' });
  });

  test('takes its name from the log, and stays in the fixed part of it', async () => {
    const source = target(
      'type="File" fileName="${basedir}/logs/${event-properties:user}/${level}.txt" layout="${message}" header="of ${logger}" lineEnding="CRLF"',
    );
    const { files } = await logged(source, ({ logger }) =>
      ['jack', '../..', '/x'].map((user) => logger().warn('hi', { user })),
    );
    expect(files()).toEqual(
      Object.fromEntries(
        ['jack', '_/_', 'x'].map((folder) => [`logs/${folder}/Warn.txt`, 'of app\r\nhi\r\n']),
      ),
    );
  });

  test.for([
    ['archiveFileName="old/a.{###}.txt"', ['old/a.002.txt', 'old/a.003.txt']],
    ['', ['a_02.txt', 'a_03.txt']],
  ])('archives with %j, in a legacy encoding', async ([naming, archives]) => {
    const source = target(
      `type="File" fileName="a.txt" layout="ł\${message}" encoding="iso-8859-2" archiveAboveSize="3" maxArchiveFiles="2" keepFileOpen="false" ${naming}`,
    );
    const { files } = await logged(source, ({ logger }) => range(4).map((n) => logger().info(n)));
    expect(files('latin1')).toEqual({
      [archives[0]]: '\xb31\n',
      [archives[1]]: '\xb32\n',
      'a.txt': '\xb33\n',
    });
  });
});

test('the consoles print lines, with rows and words in colour', async () => {
  vi.stubEnv('NO_COLOR', '');
  vi.stubEnv('FORCE_COLOR', '1');
  onTestFinished(() => vi.unstubAllEnvs());
  const lines = [];
  for (const name of ['log', 'error'])
    vi.spyOn(console, name).mockImplementation((_, text) => lines.push(`${name} ${text}`));
  await logged(target('type="Console" layout="${message}" stdErr="true"'), ({ logger }) =>
    logger().info('a\x1b'),
  );
  const rules = `<highlight-row condition="contains(message, 'disk')" foregroundColor="White" backgroundColor="DarkRed"/><highlight-word text="FULL" ignoreCase="true" foregroundColor="Green"/>`;
  await logged(target('type="ColoredConsole" layout="${message}"', rules), ({ logger }) => [
    logger().info('disk full'),
    logger().warn('b'),
  ]);
  expect(lines).toEqual([
    'error a\\u001b',
    'log \x1b[97;41mdisk \x1b[0m\x1b[92;41mfull\x1b[0m',
    'log \x1b[93mb\x1b[0m',
  ]);
});

test('MethodCall passes typed parameters, and Null takes anything', async () => {
  const method = vi.fn();
  const parameters =
    '<parameter layout="${message}"/><parameter layout="${level:ordinal}" parameterType="System.Int32"/>';
  await logged(
    target('type="MethodCall" className="Ns.Audit, Assembly" methodName="Write"', parameters),
    undefined,
    { extensions: { methods: { 'Ns.Audit.Write': method } } },
  );
  expect(method.mock.calls).toEqual([['a&b', 2]]);
  expect(await (await logged(target('type="Null"'))).loco.stats()).toMatchObject({ delivered: 1 });
});

test.for([
  ['type="Network" layout="${message}" newLine="true"', (text) => expect(text).toBe('a&b\r\n')],
  ...['NLogViewer', 'Chainsaw'].map((type) => [
    `type="${type}" includeCallSite="true"`,
    (text) => expect(parseXml(text).root.children.map(({ name }) => name)).toContain('log4j:locationInfo'),
  ]),
])('%s writes to a socket', async ([attributes, expectText], context) => {
  let text = '';
  const port = await serveSockets(context, (socket) => socket.on('data', (chunk) => (text += chunk)));
  await logged(target(`${attributes} address="tcp://127.0.0.1:${port}"`));
  await until(() => expectText(text));
});

test.for([
  [
    'Soap11',
    {
      headers: { soapaction: '"urn:x/Write"' },
      text: expect.stringContaining('<soap:Body><Write xmlns="urn:x"><m>a&#38;b</m></Write></soap:Body>'),
    },
  ],
  ['Soap12', { headers: { 'content-type': expect.stringContaining('soap+xml') } }],
  ['HttpPost', { method: 'POST', text: 'm=a%26b', headers: { 'x-key': 'k' } }],
  ['HttpGet', { method: 'GET', url: '/logs?m=a%26b' }],
  ['JsonPost', { text: '{"m":"a&b"}' }],
  ['XmlPost', { text: expect.stringContaining('<log><m>a&#38;b</m></log>') }],
])('WebService speaks %s', async ([protocol, request], context) => {
  const collector = await startCollector(context);
  const attributes = `type="WebService" url="${collector.url}" protocol="${protocol}" namespace="urn:x" methodName="Write" xmlRoot="log"`;
  await logged(
    target(attributes, '<parameter name="m" layout="${message}"/><header name="X-Key" layout="k"/>'),
  );
  expect(collector.requests).toMatchObject([request]);
});

test('Mail sends one mail per log, or per buffer', async (context) => {
  const { port, mails } = await startSmtp(context);
  const mail = `type="Mail" smtpServer="127.0.0.1" smtpPort="${port}" from="a@example.com" to="b@example.com; c@example.com" subject="\${level}"`;
  const use = ({ logger }) => [logger().warn('x'), logger().error('y')];
  await logged(target(mail), use);
  await logged(target('type="BufferingWrapper"', `<target ${mail}/>`), use);
  expect(mails.map(({ subject, text, recipients }) => [subject, text.trim(), recipients.length])).toEqual([
    ['Warn', 'x', 2],
    ['Error', 'y', 2],
    ['Warn', 'x\ny', 2],
  ]);
});

describe('changing the config while logging', () => {
  const fileTarget = (name, fileName) =>
    `<target name="${name}" type="File" fileName="${fileName}" layout="\${message}"/>`;
  const VERSIONS = [
    nlog(fileTarget('t', 'a.log'), undefined, 'autoReload="true"'),
    nlog(
      `<target name="t" type="FallbackGroup">${fileTarget('x', '${level}.log')}${memory('m')}</target>`,
      undefined,
      'autoReload="true"',
    ),
    nlog(
      `<target name="other" type="BufferingWrapper">${fileTarget('x', 'c.log')}</target>`,
      '<logger writeTo="other"/>',
      'autoReload="true"',
    ),
  ];
  const numbersIn = (files) =>
    Object.entries(files)
      .flatMap(([name, text]) => (name.endsWith('.log') ? text.trim().split('\n').map(Number) : []))
      .sort((a, b) => a - b);

  test('from strings loses and repeats nothing', async () => {
    const { loco, config, logger, files } = run(VERSIONS[0]);
    for (const n of range(300)) {
      logger().info(n);
      if (n % 7 === 0) await new Promise(setImmediate);
      if (n % 11 === 0) config.replace(VERSIONS[(n * n + (n >> 3)) % 3]);
    }
    await loco.stop();
    expect(numbersIn(files())).toEqual(range(300));
  });

  test('by editing the file does the same, and a broken edit keeps the old config', async (context) => {
    const folder = tempFolder(context);
    const [path, problems] = [join(folder, 'NLog.config'), []];
    writeFileSync(path, VERSIONS[0]);
    const { loco, config, logger, files } = runConfig(
      await loadNLogConfig(path, { onProblem: ({ message }) => problems.push(message) }),
      folder,
    );
    let count = 0;
    const edit = async (text, assertion) => {
      writeFileSync(path, text);
      await until(() => {
        logger().info(count++);
        assertion();
      });
    };
    await edit(VERSIONS[1], () => expect(config.findTarget('m')).toBeDefined());
    await edit('<nlog', () => expect(problems.at(-1)).toMatch(/NLog.config:1: .* The earlier config stays/));
    await edit(nlog('<target name="t" type="Fiel"/>'), () => expect(problems.at(-1)).toContain('Fiel'));
    expect(config.findTarget('m')).toBeDefined();
    await edit(VERSIONS[2], () => expect(config.findTarget('m')).toBeUndefined());
    await loco.stop();
    expect(numbersIn(files())).toEqual(range(count));
  });
});

test('targets on one file end each line as they are told to', async () => {
  const file = (name) =>
    `<target name="${name}" type="File" fileName="a.log" layout="${name}" lineEnding="CRLF"/>`;
  const { files } = await logged(nlog(file('t') + file('u'), '<logger writeTo="t,u"/>'));
  expect(files()).toEqual({ 'a.log': 't\r\nu\r\n' });
});

test('an old file is deleted at the start when archiving is switched off by name', async (context) => {
  const basedir = tempFolder(context);
  writeFileSync(join(basedir, 'a.log'), 'old\n');
  const attributes = 'deleteOldFileOnStartup="true" archiveEvery="None" archiveAboveSize="-1"';
  await logged(target(`type="File" fileName="a.log" ${attributes}`), undefined, { basedir });
  expect(readdirSync(basedir)).toEqual(['a.log']);
});

test('a whole number that JavaScript would round is passed as text', async () => {
  const take = vi.fn();
  const parameter = (value) => `<parameter layout="${value}" parameterType="System.Int64"/>`;
  const source = target('type="MethodCall" methodName="take"', parameter(7) + parameter('9007199254740993'));
  await logged(source, undefined, { extensions: { methods: { take } } });
  expect(take.mock.calls).toEqual([[7, '9007199254740993']]);
});
