import { describe, expect, test } from 'vitest';
import { ScriptedSender } from '../../src/testing/index.js';
import { pass, range, settled, useVirtualTime } from '../support/pipeline.js';
import { memory, nlog, run } from './support.js';

useVirtualTime();

const initials = (lines) => lines.map((line) => line[0]).join('');

describe('rules', () => {
  const filters = (action, more = '') =>
    `<filters ${more}><when condition="level == LogLevel.Warn" action="${action}"/></filters>`;
  test.for([
    [
      '<logger name="app" minlevel="Debug" maxlevel="Warn" writeTo="a"/><logger name="other" writeTo="b"/>',
      'diw',
      '',
    ],
    [
      '<logger name="a?p" level="Fatal" minlevel="Trace" writeTo="a,b" final="true"/><logger writeTo="b"/>',
      'f',
      'tdiwef',
    ],
    [
      '<logger maxlevel="Warn" final="true"/><logger maxlevel="Off" writeTo="a"/><logger minlevel="Off" writeTo="b"/>',
      'ef',
      '',
    ],
    [
      '<logger finalMinLevel="Error"/><logger writeTo="a"/><logger finalMinLevel="Info"/><logger writeTo="b"/>',
      'ef',
      'iwef',
    ],
    [
      '<logger enabled="false" final="true" writeTo="a"/><logger ruleName="x" appendTo="b" levels="Trace,Information"/>',
      '',
      'ti',
    ],
    [
      '<logger platforms="Browser" writeTo="a" final="true"/><logger platforms="browser, Node" writeTo="b"/>',
      '',
      'tdiwef',
    ],
    [`<logger writeTo="a" final="true">${filters('Log')}</logger><logger writeTo="b"/>`, 'w', ''],
    [
      `<logger writeTo="a">${filters('IgnoreFinal', 'defaultAction="Log"')}</logger><logger writeTo="b"/>`,
      'tdief',
      'tdief',
    ],
    [
      `<logger writeTo="a" minlevel="Info" final="true">${filters('LogFinal')}</logger><logger writeTo="b"/>`,
      'w',
      'td',
    ],
    [
      `<logger finalMinLevel="Info">${filters('Ignore', 'defaultAction="Log"')}</logger><logger writeTo="a"/>`,
      'ief',
      '',
    ],
  ])('%s', async ([rules, a, b]) => {
    const { loco, logLevels, lines } = run(nlog(memory('a') + memory('b'), rules));
    logLevels();
    expect((await settled(loco.flush())).dropped).toEqual({});
    expect([initials(lines('a')), initials(lines('b'))]).toEqual([a, b]);
  });

  test('follow a dynamic variable, which a reload keeps', async () => {
    const source = nlog(
      memory('t', '${var:mark}${message}'),
      '<logger minlevel="${var:min:default=Fatal}" writeTo="t"/>',
    ).replace('<targets>', '<variable name="mark" value="1"/>$&');
    const { loco, config, logLevels, lines } = run(source);
    logLevels();
    config.setVariable('MIN', 'Error');
    config.replace(source.replace('"1"', '"2"'));
    logLevels();
    await settled(loco.flush());
    expect(lines()).toEqual(['1fatal', '2error', '2fatal']);
  });
});

describe('wrappers', () => {
  const wrapped = (attributes, inner = memory('m'), more) =>
    run(nlog(`<target name="t" ${attributes}>${inner}</target>`), more);

  test('Buffering writes on its size, and on flush', async () => {
    const { loco, logger, lines } = wrapped('type="BufferingWrapper" bufferSize="3"');
    const counts = [];
    for (const n of range(4)) {
      logger().info(n);
      await pass(60_000);
      counts.push(lines('m').length);
    }
    await settled(loco.flush());
    expect([...counts, lines('m').length]).toEqual([0, 0, 3, 3, 4]);
  });

  test.for([
    [true, 0],
    [false, 2],
  ])('Buffering with slidingTimeout %s', async ([sliding, early]) => {
    const { logger, lines } = wrapped(
      `type="BufferingWrapper" flushTimeout="1000" slidingTimeout="${sliding}"`,
    );
    for (const n of range(2)) {
      logger().info(n);
      await pass(600);
    }
    expect(lines('m')).toHaveLength(early);
    await pass(500);
    expect(lines('m')).toHaveLength(2);
  });

  test('Discard behind AutoFlush writes the last logs on an error or a flush, and not on stop', async () => {
    const inner = `<target type="BufferingWrapper" bufferSize="3" overflowAction="Discard">${memory('m')}</target>`;
    const { loco, logger, lines } = wrapped(
      'type="AutoFlushWrapper" condition="level >= LogLevel.Error" flushOnConditionOnly="true"',
      inner,
    );
    for (const n of range(5)) logger().debug(n);
    await pass(1000);
    logger().error('e');
    logger().debug('flushed');
    await pass(10);
    expect(lines('m')).toEqual(['3', '4', 'e']);
    await settled(loco.flush());
    logger().debug('never');
    await settled(loco.stop());
    expect(lines('m').slice(3)).toEqual(['flushed']);
  });

  test('Discard with a timeout writes the last logs', async () => {
    const { logger, lines } = wrapped(
      'type="BufferingWrapper" bufferSize="2" overflowAction="Discard" flushTimeout="100"',
    );
    for (const n of range(5)) logger().info(n);
    await pass(200);
    expect(lines('m')).toEqual(['3', '4']);
  });

  test.for([
    ['type="RepeatingWrapper" repeatCount="2"', memory('a'), { a: 'ttddiiwweeff' }],
    ['type="RoundRobinGroup"', memory('a') + memory('b', '${level}'), { a: 'tie', b: 'DWF' }],
    [
      'type="SplitGroup"',
      `${memory('a')}<target type="FilteringWrapper" condition="level > LogLevel.Warn">${memory('b', '${level}')}</target>`,
      { a: 'tdiwef', b: 'EF' },
    ],
    [
      'type="FallbackGroup"',
      `<target type="FilteringWrapper" condition="level > LogLevel.Warn">${memory('a')}</target>${memory('b')}`,
      { a: 'ef', b: '' },
    ],
  ])('%s', async ([attributes, inner, expected]) => {
    const { loco, logLevels, lines } = wrapped(attributes, inner);
    logLevels();
    await settled(loco.flush());
    expect(Object.fromEntries(Object.keys(expected).map((name) => [name, initials(lines(name))]))).toEqual(
      expected,
    );
  });

  test('Randomize gives each log to one target', async () => {
    const { loco, logger, lines } = wrapped('type="RandomizeGroup"', memory('a') + memory('b'));
    for (const n of range(60)) logger().info(n);
    await settled(loco.flush());
    expect([lines('a').length, lines('b').length]).toSatisfy(([a, b]) => a > 0 && b > 0 && a + b === 60);
  });

  test('Retrying and Fallback turn to the next target, with its own layout, and Split holds up nobody', async () => {
    const down = new ScriptedSender();
    down.otherwise = 'RETRY';
    const seen = [];
    const extensions = { targets: { Flaky: (options) => seen.push(options) && down } };
    const retried =
      '<target type="RetryingWrapper" retryCount="2"><target type="flaky" Host="h" layout="${level}"/></target>';
    const inner = `<target type="FallbackGroup">${retried}${memory('a')}</target><target type="Flaky"/>${memory('b')}`;
    const { logger, lines } = wrapped('type="SplitGroup"', inner, { extensions });
    for (const text of 'xy') {
      logger().info(text);
      await pass(400);
    }
    expect([lines('a'), lines('b'), seen[0]]).toEqual([['x', 'y'], ['x', 'y'], { host: 'h' }]);
    expect(down.batches.filter(([{ body }]) => body === 'Info')).toHaveLength(3);
  });

  test('a default wrapper, default parameters and a layout variable apply', async () => {
    const { loco, logger, lines } = run(`<nlog>
      <variable name="json"><layout type="JsonLayout" suppressSpaces="true"><attribute name="m" layout="\${message}"/></layout></variable>
      <targets>
        <default-wrapper type="AsyncWrapper"><wrapper-target type="RepeatingWrapper" repeatCount="2"/></default-wrapper>
        <default-target-parameters type="Memory" layout="\${json}"/>
        <target name="a" type="Memory"/>${memory('b')}
      </targets><rules><logger writeTo="a,b"/></rules></nlog>`);
    logger().info('x');
    await settled(loco.flush());
    expect([lines('a'), lines('b')]).toEqual([
      ['{"m":"x"}', '{"m":"x"}'],
      ['x', 'x'],
    ]);
  });
});
