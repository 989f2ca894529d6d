import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { HttpSender } from '../../senders/index.js';
import { FileSender, NetworkSender } from '../../senders/node/index.js';
import { launch, tempFolder, until } from '../support/files.js';
import { foreignLogs } from '../support/foreign-logs.js';
import { post, start } from '../support/pipeline.js';
import { freePort } from '../support/ports.js';
import { send, textLog } from '../support/senders.js';
import { startClickHouse } from './clickhouse.js';

test.for([
  ['tcp', 'length'],
  ['tcp', 'line'],
  ['udp', 'none'],
])(
  'rsyslog parses RFC 5424 over %s with framing %s, whatever the size',
  async ([protocol, framing], context) => {
    const [folder, port] = [tempFolder(context), await freePort()];
    const output = join(folder, 'out.json');
    const fields = [
      'syslogfacility',
      'syslogseverity',
      'hostname',
      'app-name',
      'msgid',
      'structured-data',
      'msg',
    ];
    writeFileSync(
      join(folder, 'conf'),
      `global(parser.escapeControlCharactersOnReceive="off")
    module(load="im${protocol}")
    input(type="im${protocol}" address="127.0.0.1" port="${port}" ruleset="test")
    template(name="json" type="list" option.jsonf="on") {
      property(outname="time" name="timereported" dateFormat="rfc3339" format="jsonf")
      ${fields.map((name) => `property(outname="${name}" name="${name}" format="jsonf")`).join('\n')}
    }
    ruleset(name="test") { action(type="omfile" file="${output}" template="json") }`,
    );
    launch(context, '/usr/sbin/rsyslogd', ['-n', '-f', join(folder, 'conf'), '-i', join(folder, 'pid')]);
    const sender = new NetworkSender({
      protocol,
      port,
      framing,
      syslog: { facility: 16, appName: 'my app', hostname: 'box' },
    });
    context.onTestFinished(() => sender.close());
    await until(async () => {
      await send(sender, [textLog('ready?')]);
      expect(existsSync(output)).toBe(true);
    });

    const log = textLog('語\n<0>1 forged', {
      tag: 'a b"]',
      level: 'error',
      time: Date.UTC(2026, 0, 2, 3, 4, 5, 678),
    });
    const odd = [textLog('x'.repeat(210_000)), textLog('late', { time: Date.UTC(2100, 0) }), textLog('last')];
    await send(sender, [log, ...odd]);
    const received = () =>
      readFileSync(output, 'utf8')
        .trim()
        .split('\n')
        .map(JSON.parse)
        .filter(({ msg }) => msg !== 'ready?');
    await until(() =>
      expect(received()).toEqual([
        {
          time: '2026-01-02T03:04:05.678Z',
          syslogfacility: '16',
          syslogseverity: '3',
          hostname: 'box',
          'app-name': 'my_app',
          msgid: 'a_b"]',
          'structured-data': `[loco@32473 id="${log.id}" tag="a b\\"\\]"]`,
          msg: `\ufeff${framing === 'line' ? '語\\n<0>1 forged' : log.body}`,
        },
        ...[/^\ufeffx+…\[cut]$/, /^late$/, /^last$/].map((text) =>
          expect.objectContaining({ msg: expect.stringMatching(text) }),
        ),
      ]),
    );
  },
);

test.for(['create', 'copytruncate'])("FileSender goes on after logrotate's %s", async (method, context) => {
  const folder = tempFolder(context);
  const [fileName, config] = [join(folder, 'app.log'), join(folder, 'conf')];
  const sender = new FileSender({ fileName });
  context.onTestFinished(() => sender.close());
  writeFileSync(config, `${fileName} {\n rotate 1\n ${method}\n}`, { mode: 0o644 });
  await send(sender, [textLog('before')]);
  await launch(context, '/usr/sbin/logrotate', ['--force', '--state', join(folder, 'state'), config]).ended;
  await send(sender, [textLog('after')]);
  expect([`${fileName}.1`, fileName].map((path) => readFileSync(path, 'utf8'))).toEqual([
    'before\n',
    'after\n',
  ]);
});

test('the ClickHouse recipe leaves one row per log after forced resends', async (context) => {
  const { origin, query } = await startClickHouse(context);
  const recipe = await import('../../examples/clickhouse/sender.js');
  let lostAnswers = 2;
  const lossy = async (...request) => {
    const response = await fetch(...request);
    return lostAnswers-- > 0 ? Promise.reject(new Error('The answer was lost')) : response;
  };
  const { loco } = start({ sender: new HttpSender({ ...recipe.clickHouseOptions(origin), fetch: lossy }) });
  for (const round of [0, 1, 2]) {
    post(loco, 100, round * 100);
    await loco.flush();
  }
  expect(await query('SELECT count() FROM logs')).toBe('600');
  expect(
    await query("SELECT count(), uniqExact(id), sum(visitParamExtractInt(log, 'n')) FROM logs FINAL"),
  ).toBe('300\t300\t44850');

  const sender = new HttpSender(recipe.clickHouseOptions(origin));
  expect(await send(sender, foreignLogs(100))).toMatchObject({ result: 'SUCCESS' });
  expect(await query('SELECT uniqExact(id) FROM logs')).toBe('400');
});
