// What the CommonJS build reads in place of the globals that Jest's jsdom environment hides. Each is looked
// up when it is used, so a test's own mock or polyfill wins, and no global is added.

/** Jest runs a test in a context of its own. Node's globals are those of the main one. */
const nodeGlobals = () => globalThis.process?.getBuiltinModule?.('node:vm').runInThisContext('globalThis');

/** Node's fetch knows no page to resolve a URL against, and takes only its own kind of signal. */
async function fetchThroughNode(url, { headers, signal, ...init } = {}) {
  const node = nodeGlobals();
  if (!node) throw new TypeError('There is no fetch here: give the sender one as its fetch option');
  const controller = new node.AbortController();
  if (signal?.aborted) controller.abort(signal.reason);
  signal?.addEventListener('abort', () => controller.abort(signal.reason));
  return node.fetch(new URL(url, globalThis.location?.href).href, {
    ...init,
    headers: [...new Headers(headers)],
    signal: controller.signal,
  });
}

module.exports = {
  get TextEncoder() {
    return globalThis.TextEncoder ?? nodeGlobals()?.TextEncoder;
  },
  get TextDecoder() {
    return globalThis.TextDecoder ?? nodeGlobals()?.TextDecoder;
  },
  get fetch() {
    // A browser's fetch refuses to run as a method of another object.
    return globalThis.fetch?.bind(globalThis) ?? fetchThroughNode;
  },
};
