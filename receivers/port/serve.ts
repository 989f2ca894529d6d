import type { LogServer, Port } from '../../src/contracts/client.js';
import type { LocoConfig } from '../../src/contracts/config.js';
import { listenToPort, outsideZone, startTimer } from '../../src/host/index.js';
import { toPlan } from '../../src/routing/index.js';
import { checkMethods, isObject } from '../../src/support/checks.js';
import { PROTOCOL, type Request } from '../../src/support/port-protocol.js';
import { noop } from '../../src/support/promises.js';
import { idleParentPort, isServiceWorker, listenToScope } from './scope.js';
import { createServer, type Server } from './server.js';

const isOurs = (message: unknown): message is Request => isObject(message) && 'loco' in message;

const refuse = (port: Port, { run }: Request, failure: string): void =>
  port.postMessage({ loco: PROTOCOL, run, failure });

/** A config's routes may be an iterator, and each start reads them again. */
function toReusable(given: LocoConfig | (() => LocoConfig)): LocoConfig {
  const config = typeof given === 'function' ? given() : given;
  return { ...config, senders: toPlan(config).routes };
}

/** What a shared or service worker throws does not reach its pages, so it tells them. */
function refuseAll(error: unknown): LogServer {
  const answer = (message: unknown, port: Port): undefined => {
    if (isOurs(message)) refuse(port, message, `Its config is wrong. ${error}`);
  };
  const onPort = (port: Port): void => {
    listenToPort(port, { onMessage: (message) => answer(message, port), onError: noop });
  };
  const stopListening = listenToScope({ onServiceMessage: answer, onPort });
  return Object.assign(onPort, {
    async stop() {
      stopListening();
      return { accepted: 0, delivered: 0, pending: 0, dropped: {}, durable: false };
    },
  });
}

/**
 * Runs a pipeline for the clients of `loco-shipper/client`. Call it at the top level of a dedicated, shared or service
 * worker, or of a worker thread, and it serves whoever connects. In a window it serves only the ports that it is handed,
 * and a client that is given it as its target. The pipeline starts with the first client.
 *
 * Throws on a bad config, and tells the clients why. A service worker throws in a later task, so that it still installs.
 * @param config Given as a function, what is thrown in making it reaches the clients of a shared or service worker too.
 */
export function serve(config: LocoConfig | (() => LocoConfig)): LogServer {
  try {
    return serveWith(createServer(toReusable(config)));
  } catch (error) {
    const refusing = refuseAll(error);
    if (!isServiceWorker()) throw error;
    startTimer(() => {
      throw error;
    }, 0);
    return refusing;
  }
}

function serveWith(server: Server): LogServer {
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
