import { setTimeout as sleep } from 'node:timers/promises';
import { withSession } from './session.js';

/** Lets the clean-up after the last acknowledgement count too. */
const SETTLE_MS = 250;

/** The heap of the page's dedicated worker, as it is and after a collection, in MB. */
async function measureWorkerHeap(cdp) {
  const { targetInfos } = await cdp.send('Target.getTargets');
  const worker = targetInfos.find(({ type }) => type === 'worker');
  if (!worker) return {};
  const { sessionId } = await cdp.send('Target.attachToTarget', { targetId: worker.targetId });
  let id = 0;
  const ask = (method) =>
    new Promise((resolve) => {
      const own = ++id;
      cdp.on('Target.receivedMessageFromTarget', ({ message }) => {
        const answer = JSON.parse(message);
        if (answer.id === own) resolve(answer.result);
      });
      cdp.send('Target.sendMessageToTarget', { sessionId, message: JSON.stringify({ id: own, method }) });
    });
  const { totalSize } = await ask('Runtime.getHeapUsage');
  await ask('HeapProfiler.collectGarbage');
  const { usedSize } = await ask('Runtime.getHeapUsage');
  return { workerHeapMb: totalSize / 1e6, workerKeptMb: usedSize / 1e6 };
}

/** Logs `count` events at a `pace` of bench/browser/page.js, and waits for their delivery. */
export function measure(files, count, pace, slowdown = 1) {
  return withSession(files, async (session) => {
    const tab = await session.open(count);
    const cdp = await tab.context().newCDPSession(tab);
    await cdp.send('Performance.enable');
    if (slowdown > 1) await cdp.send('Emulation.setCPUThrottlingRate', { rate: slowdown });
    const busyMs = async () =>
      (await cdp.send('Performance.getMetrics')).metrics.find(({ name }) => name === 'TaskDuration').value *
      1000;
    const before = await busyMs();
    const start = Date.now();
    const callMs = await tab.evaluate((name) => bench[name](), pace);
    await session.drain();
    await sleep(SETTLE_MS);
    const { lost, lastDeliveryMs } = session.tally(start);
    const taskMs = (await busyMs()) - before;
    return {
      lost,
      lastDeliveryMs,
      callMs,
      taskMs,
      longestTaskMs: await tab.evaluate(() => bench.longestTaskMs),
      ...(await measureWorkerHeap(cdp)),
    };
  });
}
