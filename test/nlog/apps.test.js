import { expect, test, vi } from 'vitest';
import { withContext } from '../../src/index.js';
import { memory, nlog, run } from './support.js';

const printed = (method) => {
  const spy = vi.spyOn(console, method).mockImplementation(() => {});
  return () => spy.mock.calls.map(([, text]) => text);
};

test("a web app's config runs without a problem, and writes as Microsoft's console does", async () => {
  const lines = printed('log');
  const { loco, logger, files } = run(`<nlog throwConfigExceptions="true">
    <extensions><add assembly="NLog.Web.AspNetCore"/></extensions><time type="AccurateLocal"/>
    <targets>
      <target name="screen" type="Console" layout="\${MicrosoftConsoleLayout}" header="up" footer="down"/>
      <target name="disk" type="File" fileName="\${aspnet-appbasepath}/web.log">
        <layout type="MicrosoftConsoleJsonLayout" includeScopes="true" includeActivityIds="true">
          <state name="page" layout="\${aspnet-request-url}"/><state name="verb" layout="\${aspnet-request-method}"/>
        </layout>
      </target>
    </targets>
    <rules><logger writeTo="screen,disk"/></rules></nlog>`);
  withContext({ url: '/cart', traceId: 'abc' }, () => logger('Shop').warn('Only {left} left', { left: 2 }));
  await loco.stop();
  expect(lines()).toEqual(['up', 'warn: Shop[0]\n      Only 2 left', 'down']);
  expect(JSON.parse(files()['web.log'])).toEqual({
    Timestamp: expect.stringMatching(/^\d{4}-.*\.\d{7}Z$/),
    EventId: 0,
    LogLevel: 'Warning',
    Category: 'Shop',
    Message: 'Only 2 left',
    State: { '{OriginalFormat}': 'Only {left} left', page: '/cart', left: 2 },
    Scopes: [{ url: '/cart', traceId: 'abc' }],
    TraceId: 'abc',
  });
});

test('in JSON a wrapped target may have a name, and a layout may read the settings beside it', async () => {
  const inner = { type: 'File', fileName: '${configsetting:Logs.Name}.log', layout: '${message}' };
  const NLog = {
    targets: { file: { type: 'AsyncWrapper', target: { inner } } },
    rules: [{ writeTo: 'file' }],
  };
  const { loco, logger, files, config } = run(JSON.stringify({ Logs: { Name: 'a' }, NLog }));
  logger().info('x');
  await loco.stop();
  expect([files(), config.findTarget('inner').name]).toEqual([{ 'a.log': 'x\n' }, 'FileSender']);
});

test.for([
  ['internalLogFile="c:\\temp\\i.txt" internalLogLevel="Warn"', ['is a Windows path', 'EventLog']],
  ['internalLogFile="c:\\temp\\i.txt" internalLogLevel="Off"', ['EventLog']],
  ['internalLogFile="c:\\temp\\i.txt" internalLogLevel="Error"', ['is a Windows path', 'EventLog']],
])('%s hides no problem, and makes no folder', ([switches, problems]) => {
  const warnings = printed('warn');
  const { files } = run(nlog('<target name="t" type="EventLog"/>', undefined, switches), {
    onProblem: undefined,
  });
  expect([warnings(), files()]).toEqual([problems.map((words) => expect.stringContaining(words)), {}]);
});

test.for([
  [
    'a limit',
    `<target name="w" type="LimitingWrapper" messageLimit="\${var:two}">${memory('t')}</target>`,
    '',
    ['a', 'a'],
  ],
  [
    'a filter of repeats',
    `<target name="w" type="SplitGroup">${memory('u')}${memory('t')}</target>`,
    '<filters defaultAction="Log"><whenRepeated layout="${message}" action="Ignore"/></filters>',
    ['a', 'b'],
  ],
  [
    'an XmlLayout',
    `<target name="w" type="AsyncWrapper"><target name="t" type="Memory"><layout type="XmlLayout">
      <attribute name="level" layout="\${level}"/><element name="text" value="&lt;\${message}"/><element name="no" value="\${exception}"/>
    </layout></target></target>`,
    '',
    [...'aab'].map((text) => `<logevent level="Info"><text>&lt;${text}</text></logevent>`),
  ],
  [
    'layouts made of layouts',
    `<target name="w" type="GroupByWrapper"><target name="t" type="Memory"><layout type="CompoundLayout">
      <layout type="SimpleLayout" text="="/>
      <layout type="JsonArrayLayout"><item type="SimpleLayout" text="\${message}"/></layout>
    </layout></target></target>`,
    '',
    ['=["a"]', '=["a"]', '=["b"]'],
  ],
])('%s', async ([, targets, filters, expected]) => {
  const { loco, logger, lines } = run(nlog(targets, `<logger writeTo="w">${filters}</logger>`), {
    variables: { two: '2' },
  });
  for (const text of 'aab') logger().info(text);
  await loco.flush();
  expect(lines()).toEqual(expected);
});
