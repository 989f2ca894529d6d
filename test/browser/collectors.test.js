// A page learns less from a collector on another origin than Node does: whatever CORS hides is a network error.
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { log, startSession } from '../support/browser.js';
import { serve } from '../support/collector.js';
import { until } from '../support/files.js';
import { range } from '../support/pipeline.js';

const INVITATION = {
  'accept-encoding': 'gzip',
  'loco-bulk-size': '2000',
  'access-control-expose-headers': 'Accept-Encoding, Loco-Bulk-Size',
};

/** Delivers 3,000 logs from a page, and returns the requests that were taken. */
async function deliver(context, { allowedHeaders = 'content-type', maxBytes = Infinity, headers }) {
  const taken = [];
  const url = await serve(context, async (request, response) => {
    const body = await buffer(request);
    // As a proxy in front of the collector answers: with no CORS headers.
    if (body.length > maxBytes) return response.writeHead(413).end();
    const isGzipped = request.headers['content-encoding'] === 'gzip';
    if (request.method === 'POST')
      taken.push({ isGzipped, records: JSON.parse(isGzipped ? gunzipSync(body) : body) });
    const cors = { 'access-control-allow-origin': '*', 'access-control-allow-headers': allowedHeaders };
    response.writeHead(204, { ...cors, ...headers }).end();
  });
  const tab = await (await startSession(context)).open({ url });
  await log(tab, 3000);
  await until(() =>
    expect(taken.flatMap(({ records }) => records.map((record) => record.log.n))).toEqual(range(3000)),
  );
  return taken;
}

test('logs get past a 413 that has no CORS headers', async (context) => {
  await deliver(context, { maxBytes: 100_000 });
});

test('an invitation that is exposed to the page is taken up', async (context) => {
  const taken = await deliver(context, {
    allowedHeaders: 'content-type, content-encoding',
    headers: INVITATION,
  });
  expect(taken.map(({ isGzipped, records }) => [records.length, isGzipped])).toEqual([
    [500, false],
    [2000, true],
    [500, true],
  ]);
});

test('logs go plain where the preflight does not allow the gzip that was invited', async (context) => {
  const taken = await deliver(context, { headers: INVITATION });
  expect(taken.filter(({ isGzipped }) => isGzipped)).toEqual([]);
});
