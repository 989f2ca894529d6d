import { type RecordedLog, recordLogs } from 'loco-shipper/testing';
import { pay } from './cart';

let logs: RecordedLog[];
beforeEach(() => {
  logs = recordLogs({ minLevel: 'info' });
});

// Before any test, so it is held.
pay(0);

test.each([1, 2])('a test sees only its own logs: %d', (sum) => {
  pay(sum);
  expect(logs).toMatchObject([
    { tag: 'cart', level: 'info', log: { message: `Paid ${sum} €`, data: { sum } } },
  ]);
});

test('fake timers make no difference', () => {
  jest.useFakeTimers();
  logs = recordLogs();
  pay(3);
  expect(logs.map(({ level }) => level)).toEqual(['debug', 'info']);
  expect(jest.getTimerCount()).toBe(0);
  jest.useRealTimers();
});
