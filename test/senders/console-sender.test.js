import { format } from 'node:util';
import { afterEach, expect, test, vi } from 'vitest';
import { ConsoleSender } from '../../senders/index.js';
import { makeLogs } from '../../src/testing/index.js';

afterEach(() => vi.unstubAllEnvs());

async function print(content, fields, options = { color: false }) {
  const lines = [];
  for (const name of ['log', 'debug', 'info', 'warn', 'error'])
    vi.spyOn(console, name).mockImplementation((...values) => lines.push(`${name} ${format(...values)}`));
  const body = typeof content === 'string' ? content : JSON.stringify(content);
  await new ConsoleSender(options).send(
    makeLogs(1, { body, time: +new Date(2026, 0, 1, 9, 5, 7, 42), ...fields }),
  );
  return lines.join();
}

test('prints a record on one line, with its error below', async () => {
  const error = {
    name: 'Error',
    message: 'no',
    stack: 'Error: no\n    at pay',
    code: 7,
    cause: { name: 'Error', message: 'root' },
  };
  expect(
    await print({ message: 'paid 100%s', template: 't', data: { n: 1 }, error }, { level: 'fatal' }),
  ).toBe(
    'error 09:05:07.042 FATAL test paid 100%s {"data":{"n":1}}\n  Error: no\n      at pay\n      {"code":7}\n  Caused by Error: root',
  );
});

test('prints other objects as JSON, and text as it is', async () => {
  expect(await print({ id: 1 })).toBe('log 09:05:07.042       test {"id":1}');
  expect(await print('a\tb\nc', { level: 'trace' })).toBe('debug a\tb\nc');
});

test('lets no control character of a log reach the terminal', async () => {
  const nasty = '\x1b[2J\r\x07\x9b\u202e';
  const record = {
    message: `${nasty}\nforged`,
    [nasty]: nasty,
    error: { name: nasty, message: nasty, stack: nasty },
  };
  for (const text of [await print(record, { tag: nasty }), await print(nasty)]) {
    expect(text.replaceAll('\n  ', '')).not.toMatch(/[\p{Cc}\u202e]/u);
  }
});

test.for([
  [{ FORCE_COLOR: '1', NO_COLOR: '' }, true],
  [{ FORCE_COLOR: '1', NO_COLOR: '1' }, false],
])('with %o, colour is %s', async ([env, colored]) => {
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  expect((await print({ message: 'x' }, { level: 'warn' }, {})).includes('\x1b[33mWARN')).toBe(colored);
});

test('prints an error field that cannot be made into text', async () => {
  expect(await print({ error: { message: { toString: 1 } } })).toContain('"toString":1');
});
