// Preloaded into Next, which asks the internet for its newest version and for advisories even with telemetry off.
const { fetch } = globalThis;

globalThis.fetch = async (resource, init) => {
  const { hostname } = new URL(resource.url ?? resource);
  if (!['127.0.0.1', 'localhost', ''].includes(hostname))
    throw new TypeError(`Tests do not reach ${hostname}`);
  return fetch(resource, init);
};
