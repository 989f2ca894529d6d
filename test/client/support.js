import { MessageChannel } from 'node:worker_threads';
import { onTestFinished, vi } from 'vitest';
import { testConfig } from '../support/pipeline.js';

/** A page's own copy of the client and the main entry point, whose Internist records what it hears. */
export async function openPage() {
  vi.resetModules();
  const { Loco } = await import('../../src/client/index.js');
  const core = await import('../../src/index.js');
  const [drops, errors] = [[], []];
  const internist = {
    onDrop: (drop) => drops.push(drop),
    onError: (error, { stage }) => errors.push(`${stage}: ${error.message}`),
  };
  onTestFinished(() => Loco.stop({ timeoutMs: 0 }));
  // A busy machine must not make a port seem dead.
  const connect = (target, options) => Loco.connect(target, { internist, timeoutMs: 60_000, ...options });
  return { Loco, core, connect, drops, errors };
}

/** A server with `testConfig`. `port()` opens a real channel to it. */
export async function startServer(overrides) {
  const { serve } = await import('../../receivers/port/index.js');
  const parts = testConfig(overrides);
  const server = serve(parts.config);
  onTestFinished(() => server.stop({ timeoutMs: 0 }));
  function port() {
    const { port1, port2 } = new MessageChannel();
    server(port2);
    onTestFinished(() => port2.close());
    return port1;
  }
  return { ...parts, server, port };
}

/** A port at whose other end nobody listens yet. */
export function silentPort() {
  const { port1, port2 } = new MessageChannel();
  onTestFinished(() => port2.close());
  return Object.assign(port1, { otherEnd: port2 });
}
