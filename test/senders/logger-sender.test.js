import { Console } from 'node:console';
import { Writable } from 'node:stream';
import pino from 'pino';
import { expect, test } from 'vitest';
import winston from 'winston';
import { LoggerSender } from '../../senders/index.js';
import { start } from '../support/pipeline.js';

const toWinston = (options) => (stream) =>
  winston.createLogger({ ...options, transports: [new winston.transports.Stream({ stream })] });

/** The line that the logger writes for one log. */
async function forward(createLogger, log, level = 'warn') {
  const lines = [];
  const stream = new Writable({ write: (chunk, _, done) => done(null, lines.push(`${chunk}`)) });
  const { loco } = start({ sender: new LoggerSender(createLogger(stream)) });
  loco.post('shop', log, { level });
  await loco.flush();
  expect(lines).toHaveLength(1);
  return lines[0];
}

const { combine, splat, json } = winston.format;
const LOGGERS = {
  pino: (stream) => pino({ messageKey: 'message' }, stream),
  winston: toWinston(),
  'winston with splat': toWinston({ format: combine(splat(), json()) }),
  'a child of winston': (stream) => toWinston({ defaultMeta: { n: 0 } })(stream).child({ id: 1 }),
};
const message = 'GET /caf%c3%a9 %s %d%% %o';

test.for(Object.keys(LOGGERS))('%s gets the fields and the very message', async (name) => {
  for (const text of [message, '']) {
    const line = await forward(LOGGERS[name], { message: text, n: 7, splat: [1] });
    expect(JSON.parse(line)).toMatchObject({ message: text, n: 7, tag: 'shop' });
  }
});

test('the console gets the fields and the very message', async () => {
  const line = await forward((stream) => new Console(stream), { message, n: 7 });
  expect(line).toContain(`${message} {`);
  expect(line).toContain('n: 7');
});

test.for([
  ['pino', { level: 40, time: expect.any(Number), _time: 'noon', exception: true }],
  ['winston', { level: 'warn', time: 'noon', _exception: true }],
])('%s loses no field whose name is taken', async ([name, expected]) => {
  const log = { level: 3, _level: 4, time: 'noon', tag: 'sale', message: { a: 1 }, exception: true };
  expect(JSON.parse(await forward(LOGGERS[name], log))).toMatchObject({
    ...expected,
    message: 'shop',
    tag: 'shop',
    _tag: 'sale',
    _level: 4,
    __level: 3,
    _message: { a: 1 },
  });
});

test.for([
  ['warn', 'warning'],
  ['fatal', 'crit'],
])("%s is syslog's %s", async ([level, expected]) => {
  const line = await forward(toWinston({ levels: winston.config.syslog.levels }), { level }, level);
  expect(JSON.parse(line)).toMatchObject({ level: expected });
  expect(line).not.toContain('_level');
});
