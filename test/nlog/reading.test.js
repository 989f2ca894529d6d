import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { parseNLogConfig as parseAnywhere } from '../../config/nlog/index.js';
import { loadNLogConfig, NLogConfigError, parseNLogConfig } from '../../config/nlog/node.js';
import { tempFolder } from '../support/files.js';
import { range } from '../support/pipeline.js';
import { fixture, memory, nlog, run, runConfig } from './support.js';

const messagesOf = (source, parse = parseNLogConfig) =>
  parse(source, { onProblem() {} }).problems.map(({ message }) => message);

describe('a file as people save it works', () => {
  const text = nlog(
    memory('t', 'é€ ${level}'),
    '<logger name="*" levels="Info , warning" writeTo=" T , t "/><!-- note -->',
  );
  const utf16 = (source) => Buffer.from(source, 'utf16le');
  test.for([
    ['with a byte-order mark', Buffer.from(`\ufeff${text}`)],
    ['as text with one', `\ufeff${text}`],
    ['in UTF-16', utf16(`\ufeff<?xml version="1.0" encoding="utf-16"?>${text}`)],
    ['in big-endian UTF-16 with no mark', utf16(text).swap16()],
    [
      'in a declared legacy encoding',
      Buffer.from(`<?xml version="1.0" encoding="Windows-1252"?>${text.replace('€', '\x80')}`, 'latin1'),
    ],
    [
      'with CRLF, and space before the declaration',
      `\r\n <?xml version="1.0"?>${text.replaceAll('\n', '\r\n')}`,
    ],
    ['in upper case', text.toUpperCase().replace('É', 'é')],
    ['with prefixes', text.replace('type=', 'xsi:type=').replaceAll('nlog', 'n:nlog')],
  ])('%s', async ([, source]) => {
    const { loco, logLevels, lines } = run(source);
    logLevels();
    await loco.flush();
    expect(lines()).toEqual(['é€ Info', 'é€ Warn']);
  });

  test('as JSON, with comments', async () => {
    const { loco, logLevels, lines } = run(`// Settings\n${fixture('appsettings.json')}`);
    logLevels();
    await loco.flush();
    expect(lines('out')).toEqual(
      ['info', 'error', 'fatal'].map((level) => `{"from":"app","text":"é ${level}"}`),
    );
  });
});

test.for([
  ['', 'NLog.config:1: The config is empty'],
  ['<nlog>\n<targets>\n</nlog>', 'NLog.config:3: Missing end tag'],
  ['<log4net/>', 'There is no <nlog> element'],
  ['{\n"rules": [,\n', 'NLog.config:2:'],
  [Buffer.from('<nlog>\n\xe9</nlog>', 'latin1'), 'NLog.config:2: This is not valid utf-8'],
  ['<!DOCTYPE nlog [<!ENTITY e SYSTEM "NLog.config">]><nlog>&e;</nlog>', 'entity'],
  [`<nlog>${' '.repeat(2 ** 20)}</nlog>`, '1 MiB at most'],
  ...[70, 100_000]
    .flatMap((depth) => [
      `${'<a>'.repeat(depth)}${'</a>'.repeat(depth)}`,
      `${'{"a":'.repeat(depth)}1${'}'.repeat(depth)}`,
    ])
    .map((source) => [source, 'nest more than 64 deep']),
])('unreadable config %# is refused', ([source, message]) => {
  expect(() => parseNLogConfig(source)).toThrow(NLogConfigError);
  expect(() => parseNLogConfig(source)).toThrow(message);
});

describe('a part that cannot work is named with its file and line', () => {
  test.for([
    ['<target name="t" type="EventLog"/>', ':3: The EventLog target "t" exists only in .NET'],
    ['<target name="t" type="Growl"/>', ':3: The Growl target "t" is of an unknown type'],
    ['<target name="t" type="Memory" colour="red"/>', ':3: The Memory target "t" does not support "colour"'],
    [
      '<target name="t" type="Memory">\n<footer>x</footer></target>',
      ':4: The Memory target "t" does not support <footer>',
    ],
    [memory('t', '${windows-identity}'), ':3: Unknown layout renderer ${windows-identity}'],
    [
      '<target name="t" type="Memory">\n<layout type="YamlLayout"/></target>',
      ':4: Unknown layout type "YamlLayout"',
    ],
    [memory('other'), ':6: The rule writes to "t", and there is no such target'],
    ['<target name="t" type="File" fileName="C:\\logs\\a.log"/>', 'has the Windows path'],
    ['<target name="t" type="Network" address="ucp://127.0.0.1:1"/>', 'not "ucp://127.0.0.1:1"'],
    [
      '<target name="t" type="MethodCall" className="A, B" methodName="C"/>',
      'needs "A.C" in the option extensions.methods',
    ],
    ['<target name="t" type="FilteringWrapper" condition="level >"/>', 'ends too early'],
    ['<target name="t" type="AsyncWrapper"><target-ref name="t"/></target>', 'refers to itself'],
  ])('%s', ([target, message]) => {
    expect(messagesOf(nlog(target))).toEqual([expect.stringContaining(message)]);
  });

  test('in JSON, and for a target that needs Node', () => {
    expect(
      messagesOf('{ "targets": {\n"t": { "type": "File" } }, "rules": [{ "writeTo": "t" }] }', parseAnywhere),
    ).toEqual([expect.stringContaining(':2: The File target "t" needs Node')]);
  });

  test('and the rest works, with a warning on the console', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    const { loco, logger, lines } = run(
      nlog(`<target name="e" type="MSMQ"/>${memory('t')}`, '<logger writeTo="e,t"/>'),
      { onProblem: undefined },
    );
    logger().info('x');
    await loco.flush();
    expect([lines(), warn.mock.calls.flat().join()]).toEqual([['x'], expect.stringContaining('MSMQ')]);
  });

  test.for([
    ['throwConfigExceptions="true"', true],
    ['throwExceptions="true"', true],
    ['throwExceptions="true" throwConfigExceptions="false"', false],
  ])('with %s it throws: %s', ([switches, throws]) => {
    const parse = () => messagesOf(nlog(memory('t'), '<logger minlevel="Critical" writeTo="t"/>', switches));
    if (throws) expect(parse).toThrow('NLog.config:6: <logger> has the unknown level "Critical"');
    else expect(parse()[0]).toContain('"Critical"');
  });

  test('in the internal log, beside failures at run time', async () => {
    const methods = { fail: () => JSON.parse('{') };
    const source = nlog(
      '<target name="t" type="MethodCall" methodName="fail" odd="1"/>',
      undefined,
      'internalLogFile="own/nlog.txt" internalLogLevel="Warn"',
    );
    const { loco, logger, files } = run(source, { extensions: { methods }, onProblem: undefined });
    logger().info('x');
    await loco.flush();
    expect(files()['own/nlog.txt']).toMatch(
      /Error NLog.config:3: .*"odd"\n.*Error send t failed: SyntaxError/,
    );
  });
});

test('variables that double at each step are refused', () => {
  const variables = range(40).map((n) => `<variable name="v${n + 1}" value="\${v${n}}\${v${n}}"/>`);
  expect(messagesOf(`<nlog><variable name="v0" value="x"/>${variables.join('')}</nlog>`)[0]).toContain(
    'grows past',
  );
});

describe('includes', () => {
  function write(context, files) {
    const folder = tempFolder(context);
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
    return loadNLogConfig(join(folder, 'NLog.config'), { onProblem() {} });
  }

  test('bring in variables, targets and rules, by name or wildcard', async (context) => {
    const config = await write(context, {
      'NLog.config': `<nlog><include file="\${basedir}/a.inc"/><include file="*.json"/><include file="absent" ignoreErrors="true"/><targets>${memory('t', '${greeting}')}</targets></nlog>`,
      'a.inc': '<nlog><variable name="greeting" value="hi ${message}"/></nlog>',
      'b.json': '{ "rules": [{ "writeTo": "t" }] }',
    });
    const { loco, logger, lines } = runConfig(config);
    logger().info('x');
    await loco.flush();
    expect([lines(), config.problems]).toEqual([['hi x'], []]);
  });

  test.for([
    ['<nlog>\n<include file="NLog.config"/></nlog>', /a\.inc:2: <include> goes in a circle/],
    ['<nlog><include file="absent"/></nlog>', /Cannot include .*absent/],
    ['<nlog>\n\n<oops></nlog>', /a\.inc:3: /],
  ])('report a fault where it stands (%#)', async ([included, message], context) => {
    const { problems } = await write(context, {
      'NLog.config': '<nlog><include file="a.inc"/></nlog>',
      'a.inc': included,
    });
    expect(problems[0].message).toMatch(message);
  });
});

test('a faulty switch leaves the others in force', () => {
  const source = (more) => nlog(memory('t'), undefined, `autoReload="yes" ${more}`);
  expect(() => parseNLogConfig(source('throwConfigExceptions="true"'))).toThrow('autoReload');
  expect(parseNLogConfig(source('globalThreshold="Error"'), { onProblem() {} }).minLevel).toBe('error');
});

test.for([
  ['<target name="t" type="Mail" smtpServer="127.0.0.1" smtpPort="abc" from="a" to="b"/>', 'smtpPort'],
  [
    '<target name="t" type="File" fileName="a" deleteOldFileOnStartup="true" archiveEvery="Day"/>',
    'does not delete',
  ],
  [
    '<target name="t" type="File" fileName="a"/><target name="u" type="File" fileName="a" archiveEvery="Day"/>',
    'different settings',
  ],
])('%s is reported', ([targets, words]) => {
  expect(messagesOf(nlog(targets))).toEqual([expect.stringContaining(words)]);
});
