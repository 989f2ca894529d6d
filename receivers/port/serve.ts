import type { LogServer, Port } from '../../src/contracts/client.js';
import type { LocoConfig } from '../../src/contracts/config.js';
import { listenToPort, outsideZone } from '../../src/host/index.js';
import { toPlan } from '../../src/routing/index.js';
import { checkMethods, isObject } from '../../src/support/checks.js';
import { PROTOCOL, type Request } from '../../src/support/port-protocol.js';
import { noop } from '../../src/support/promises.js';
import { idleParentPort, listenToScope } from './scope.js';
import { createServer } from './server.js';

const isOurs = (message: unknown): message is Request => isObject(message) && 'loco' in message;

const refuse = (port: Port, { run }: Request, failure: string): void =>
  port.postMessage({ loco: PROTOCOL, run, failure });

/** What a shared worker throws does not reach its pages, so it tells them. */
function refuseAll(error: unknown): void {
  const answer = (message: unknown, port: Port): undefined => {
    if (isOurs(message)) refuse(port, message, `Its config is wrong. ${error}`);
  };
  listenToScope({
    onServiceMessage: answer,
    onPort: (port) => listenToPort(port, { onMessage: (message) => answer(message, port), onError: noop }),
  });
}

/** A config's routes may be an iterator, and each start reads them again. */
function checkConfig(config: LocoConfig): LocoConfig {
  try {
    return { ...config, senders: toPlan(config).routes };
  } catch (error) {
    refuseAll(error);
    throw error;
  }
}

/**
 * Runs a pipeline for the clients of `loco-shipper/client`. Call it at the top level of a dedicated, shared or service
 * worker, or of a worker thread, and it serves whoever connects. In a window it serves only the ports that it is handed,
 * and a client that is given it as its target. The pipeline starts with the first client. Throws on a bad config.
 */
export function serve(config: LocoConfig): LogServer {
  const server = createServer(checkConfig(config));
  const stops = new Set<() => void>();
  let wasHandedPort = false;

  const receive = outsideZone(
    (message: unknown, port: Port, outlivesPages?: boolean): Promise<unknown> | undefined => {
      if (!isOurs(message)) return undefined;
      if (message.loco === PROTOCOL)
        return server.handle(message, (report) => port.postMessage(report), outlivesPages);
      refuse(port, message, `It speaks version ${PROTOCOL}, and this page ${message.loco}`);
      return undefined;
    },
  );

  function listenTo(port: Port, isOursAlone = false): void {
    const stop = listenToPort(port, {
      onMessage(message) {
        if (isOursAlone && !isOurs(message)) server.reportMalformed('It has no version');
        receive(message, port);
      },
      onError() {
        stops.delete(stop);
        stop();
      },
    });
    stops.add(stop);
  }

  stops.add(
    listenToScope({
      onPort: listenTo,
      onServiceMessage: (message, source) => receive(message, source, true),
    }),
  );
  Promise.resolve().then(() => {
    const parentPort = !wasHandedPort && idleParentPort();
    if (parentPort) listenTo(parentPort);
  });

  const accept = (port: Port): void => {
    checkMethods(port, 'a port', 'postMessage');
    wasHandedPort = true;
    listenTo(port, true);
  };
  return Object.assign(accept, {
    stop(options?: { readonly timeoutMs?: number }) {
      for (const stop of stops) stop();
      return server.stop(options);
    },
  });
}
