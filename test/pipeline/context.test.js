import { context, INVALID_SPAN_CONTEXT, trace } from '@opentelemetry/api';
import { AlwaysOffSampler } from '@opentelemetry/sdk-trace-base';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  addContext,
  addTrace,
  collapseRepeats,
  getLogger,
  holdUntilError,
  Loco,
  redact,
  setGlobalContext,
  withContext,
} from '../../src/index.js';
import { ScriptedSender } from '../../src/testing/index.js';
import { runScript } from '../support/files.js';
import { bodies, start, testConfig } from '../support/pipeline.js';
import { idsOf, startTracing } from '../support/tracing.js';

afterEach(() => setGlobalContext({ release: undefined, who: undefined }));

/** Runs `work` on a new instance, and returns what its sender got. */
async function sent(filters, work) {
  const { loco, sender, errors } = start({ filters });
  await work(loco);
  await loco.flush();
  expect(errors).toEqual([]);
  return bodies(sender.delivered);
}

describe('addContext', () => {
  test('gives send and post the global and scoped context, and the narrower one wins', async () => {
    const own = Object.freeze({ context: Object.freeze({ who: 'log' }) });
    const logs = await sent([addContext()], async (loco) => {
      loco.post('none', { n: 0 });
      setGlobalContext({ release: 1, who: 'global' });
      loco.send({ n: 1 });
      await withContext({ who: 'scope' }, async () => {
        await null;
        loco.post('scoped', { n: 2 });
        loco.post('own', own);
      });
      setGlobalContext({ release: 2 });
    });
    expect(logs).toEqual([
      { n: 0 },
      { n: 1, context: { release: 1, who: 'global' } },
      { n: 2, context: { release: 1, who: 'scope' } },
      { context: { release: 1, who: 'log' } },
    ]);
  });

  test("leaves a logger's records as they are", async () => {
    setGlobalContext({ release: 1, who: 'global' });
    const work = (loco) =>
      withContext({ who: 'scope', step: 1 }, () =>
        getLogger('app', { loco }).child({ who: 'child', step: undefined }).info('paid {n}', { n: 1 }),
      );
    const logs = await sent([addContext(), addContext()], work);
    expect(logs).toEqual(await sent([], work));
    expect(logs[0].context).toEqual({ release: 1, who: 'child' });
  });

  test('keeps errors, lists and what toJSON gives', async () => {
    class Card {
      #number = '4111';
      secret = 'x';
      toJSON() {
        return { last: this.#number.at(-1), context: { who: 'card' } };
      }
    }
    setGlobalContext({ release: 1 });
    const logs = await sent([addContext()], (loco) => {
      for (const log of [new TypeError('no', { cause: 7 }), [1], new Card()]) loco.send(log);
    });
    expect(logs).toEqual([
      { name: 'TypeError', message: 'no', stack: expect.any(String), cause: 7, context: { release: 1 } },
      { value: [1], context: { release: 1 } },
      { last: '1', context: { release: 1, who: 'card' } },
    ]);
  });

  test.for([['checkout'], [0], [[1]], [new Date(0)], [{ toJSON: () => 'short', secret: 1 }]])(
    "goes beside a log's own context of %j",
    async ([own]) => {
      setGlobalContext({ release: 1 });
      expect(await sent([addContext()], (loco) => loco.post('a', { context: own }))).toEqual([
        { release: 1, context: JSON.parse(JSON.stringify(own)) },
      ]);
    },
  );

  test('comes under a later redact', async () => {
    const logs = await sent([addContext(), redact({ keys: ['token'] })], (loco) =>
      withContext({ token: 'x' }, () => loco.post('a', {})),
    );
    expect(logs).toEqual([{ context: { token: '[Redacted]' } }]);
  });
});

describe('addTrace', () => {
  test.for(['before', 'after'])('follows the active span, with the SDK set up %s it', async (when) => {
    const early = when === 'before' && startTracing();
    const expected = [{ n: 0 }];
    const logs = await sent([addTrace()], async (loco) => {
      loco.post('a', { n: 0 });
      const tracer = early || startTracing();
      const work = (n) =>
        tracer.startActiveSpan('outer', async (outer) => {
          await new Promise(setImmediate);
          tracer.startActiveSpan('inner', (inner) => {
            getLogger('a', { loco }).info('inner');
            expected.push({ message: 'inner', ...idsOf(inner) });
          });
          loco.post('a', { n });
          expected.push({ n, ...idsOf(outer) });
        });
      await Promise.all([work(1), work(2)]);
      loco.post('a', { n: 3 });
    });
    expect(logs).toEqual([...expected, { n: 3 }]);
  });

  test('says that a span is not sampled', async () => {
    await startTracing({ sampler: new AlwaysOffSampler() }).startActiveSpan('a', async (span) => {
      expect(await sent([addTrace()], (loco) => loco.post('a', {}))).toEqual([idsOf(span, '00')]);
    });
  });

  test.for([
    INVALID_SPAN_CONTEXT,
    { ...INVALID_SPAN_CONTEXT, traceId: 'ab'.repeat(16) },
    { traceId: 'xy'.repeat(16), spanId: 'cd'.repeat(8), traceFlags: 1 },
  ])('adds nothing for the invalid span %j', async (ids) => {
    startTracing();
    const logs = await sent([addTrace()], (loco) =>
      context.with(trace.setSpanContext(context.active(), ids), () => loco.post('a', {})),
    );
    expect(logs).toEqual([{}]);
  });

  test.for([{ trace_id: 'own' }, { data: { trace_id: 'own' } }, { context: { traceId: 'own' } }])(
    'does not put its span into the trace of %j',
    async (log) => {
      const work = (loco) => startTracing().startActiveSpan('a', () => loco.post('a', log));
      expect(await sent([addTrace()], work)).toEqual([log]);
    },
  );
});

describe('a log that reaches the filters late has the context and span of its own call', () => {
  const adding = () => [addContext(), addTrace()];

  /** Runs `work` in a scope and span of its own, and returns the fields that those should add. */
  const within = (tracer, step, work) =>
    tracer.startActiveSpan(step, (span) => {
      withContext({ step }, work);
      return { context: { step }, ...idsOf(span) };
    });

  test('before start, and after stop', async () => {
    onTestFinished(() => Loco.stop());
    const tracer = startTracing();
    for (const _ of ['before start', 'after stop']) {
      Loco.post('a', { n: 0 });
      const early = within(tracer, 'early', () => Loco.post('a', { n: 1 }));
      setGlobalContext({ release: 2 });
      const { config, sender } = testConfig({ filters: adding() });
      within(tracer, 'starting', () => Loco.start(config));
      await Loco.stop();
      setGlobalContext({ release: undefined });
      expect(bodies(sender.delivered)).toEqual([{ n: 0 }, { n: 1, ...early }]);
    }
  });

  test('although an object in the context has changed since', async () => {
    const who = { name: 'kim' };
    const logs = await sent([holdUntilError(), addContext()], (loco) => {
      withContext({ who }, () => loco.post('a', {}, { level: 'debug' }));
      who.name = 'lee';
      loco.post('a', {}, { level: 'error' });
    });
    expect(logs).toEqual([{ context: { who: { name: 'kim' } } }, {}]);
  });

  test("held for start, then by holdUntilError, and then given to a route's filters", async () => {
    const [tracer, sender] = [startTracing(), new ScriptedSender('main')];
    const { loco, config } = start({
      filters: [holdUntilError()],
      senders: [[sender, ['**'], { filters: adding() }]],
    });
    await loco.stop();
    const debug = () => loco.post('a', {}, { level: 'debug' });
    const first = within(tracer, 'first', debug);
    within(tracer, 'starting', () => loco.start(config));
    const second = within(tracer, 'second', debug);
    debug();
    const failing = within(tracer, 'failing', () => loco.post('a', {}, { level: 'error' }));
    await loco.flush();
    expect(bodies(sender.delivered)).toEqual([first, second, {}, failing]);
  });

  test('summed up by collapseRepeats', async () => {
    const tracer = startTracing();
    let expected;
    const logs = await sent([collapseRepeats(), ...adding()], (loco) => {
      const [first, , third, other] = [1, 1, 1, 2].map((n, step) =>
        within(tracer, `${step}`, () => loco.post('a', { n })),
      );
      expected = [
        { n: 1, ...first },
        { n: 1, repeated: 2, ...third },
        { n: 2, ...other },
      ];
    });
    expect(logs).toEqual(expected);
  });

  test('held by one copy of the package, and started by another', async (testContext) => {
    const script = `
      import { createRequire } from 'node:module';
      import * as leader from 'loco-shipper';
      import { nodeConfig } from 'loco-shipper/node';
      import { MemorySender } from 'loco-shipper/senders';
      import { InMemoryStore } from 'loco-shipper/stores';
      const other = createRequire(process.cwd() + '/')('./dist/cjs/src/index.js');
      other.withContext({ step: 'early' }, () => other.Loco.post('a', {}));
      const sender = new MemorySender();
      const config = { store: new InMemoryStore(), senders: [[sender, ['**']]], filters: [other.addContext()] };
      leader.withContext({ step: 'starting' }, () => leader.Loco.start(nodeConfig(config)));
      other.withContext({ step: 'late' }, () => other.Loco.post('a', {}));
      await leader.Loco.stop();
      console.log(sender.logs.map((log) => JSON.parse(log.body).context.step).join());`;
    expect(await runScript(testContext, script).ended).toMatchObject({ stdout: 'early,late\n', stderr: '' });
  });
});

test('a log is still routed by its class', async () => {
  class Click {}
  const [clicks, others] = [new ScriptedSender('clicks'), new ScriptedSender('others')];
  const { loco } = start({
    filters: [addContext(), addTrace()],
    senders: [[clicks, [Click]]],
    extra: { defaultSender: others },
  });
  startTracing().startActiveSpan('a', () => withContext({ step: 1 }, () => loco.send(new Click())));
  await loco.flush();
  expect(bodies(clicks.delivered)).toMatchObject([{ context: { step: 1 }, trace_flags: '01' }]);
  expect(others.delivered).toEqual([]);
});

test('a context manager that throws costs no log, held or not', async () => {
  startTracing();
  vi.spyOn(context._getContextManager(), 'active').mockImplementation(() => {
    throw new Error('broken');
  });
  const { loco, config, sender, errors } = start({ filters: [addTrace()] });
  loco.post('a', { n: 0 });
  await loco.stop();
  loco.post('a', { n: 1 });
  loco.start(config);
  await loco.flush();
  expect(bodies(sender.delivered)).toEqual([{ n: 0 }, { n: 1 }]);
  expect(errors).toMatchObject([{ stage: 'filter' }]);
});
