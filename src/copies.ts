// On a server, bundlers and a mix of ESM and CommonJS make several copies of this package. A copy whose `Loco`
// was never started follows the one that is. In a page they may be different apps, so they stay apart, and
// bundles for browsers take copies.browser.ts instead: see "browser" in package.json.
import type { Capture } from './capture/index.js';
import type { LocoConfig } from './contracts/config.js';
import type { Drop } from './contracts/internist.js';
import { isServer } from './host/index.js';
import { INTERNALS, type Instance, type LoggerCapture } from './internals.js';
import type { Ambient } from './logger/ambient.js';
import { createMonitor } from './monitor.js';
import { isUncaptured } from './support/uncaptured.js';

/** What copies know of each other. They may be of different releases, so a change needs a new key. */
const KEY = Symbol.for('loco-shipper.copies.1');

interface Leader {
  readonly loco: Instance;
  readonly capture: LoggerCapture;
  readonly ambient: Ambient;
}

interface Registry {
  leader?: Leader;
  /** Copies that have something to hand over once there is a leader. */
  readonly waiting: Set<(leader: Leader) => void>;
}

const realm = globalThis as { [KEY]?: Registry };
const ownAmbient: Ambient = { isUncaptured };
/** What was asked of this copy while no copy ran, and must hold for the one that starts. */
const asked = { purge: false, suspend: false };
let ownCapture: Capture | undefined;
let hasStarted = false;

function openRegistry(): Registry {
  realm[KEY] ??= { waiting: new Set() };
  return realm[KEY];
}

const leader = (): Leader | undefined => (hasStarted ? undefined : realm[KEY]?.leader);

function waitForLeader(): void {
  if (!hasStarted && isServer()) openRegistry().waiting.add(handOver);
}

/** The context and the captures' state: the leader's, or else this copy's own. */
export function ambient(): Ambient {
  const shared = leader()?.ambient;
  if (shared && ownAmbient.globalContext) {
    shared.globalContext = { ...ownAmbient.globalContext, ...shared.globalContext };
    ownAmbient.globalContext = undefined;
  }
  return shared ?? ownAmbient;
}

/** Passes on what was asked of this copy, then the logs that it has held, and the count of those that it lost. */
function handOver({ loco, capture }: Leader): void {
  if (hasStarted) return;
  if (asked.suspend) loco.suspend();
  if (asked.purge) loco.purge();
  asked.purge = asked.suspend = false;
  const onDrop = ({ reason, count, error }: Drop): void => {
    for (let left = count; left; left--) capture.refuse(reason, error);
  };
  const config = { extra: { internist: { onDrop } } } as LocoConfig;
  ownCapture?.connect(
    { demandFor: capture.demandFor, put: (entry) => capture.accept(entry.log, entry.tag, entry) },
    createMonitor(() => config),
  );
  ownCapture?.disconnect();
}

/** The default capture as loggers see it: the leader's, or else `own`. */
export function sharedCapture(own: Capture): LoggerCapture {
  const current = (): LoggerCapture => leader()?.capture ?? own;
  ownCapture = own;
  return {
    accept(log, tag, options) {
      const capture = current();
      if (capture === own) waitForLeader();
      capture.accept(log, tag, options);
    },
    refuse: (reason, error) => current().refuse(reason, error),
    demandFor: (tag, level) => current().demandFor(tag, level),
    isStrict: () => current().isStrict(),
    endGeneration: () => current().endGeneration(),
    generation() {
      // Handing over ends the generation, and so has this copy's loggers ask the leader.
      if (!leader()) waitForLeader();
      return current().generation();
    },
  };
}

/** The default instance as the app sees it: the leader, or else `own`. */
export function sharedInstance(own: Instance, capture: LoggerCapture): Instance {
  const current = (): Instance => leader()?.loco ?? own;

  function ask(changes: Partial<typeof asked>): Instance {
    if (!leader()) {
      Object.assign(asked, changes);
      waitForLeader();
    }
    return current();
  }

  function lead(): void {
    const registry = openRegistry();
    if (registry.leader) return;
    registry.leader = { loco: shared, capture, ambient: ownAmbient };
    for (const follow of [...registry.waiting]) follow(registry.leader);
    registry.waiting.clear();
  }

  const shared: Instance = {
    get isStarted() {
      return current().isStarted;
    },

    start(config, options) {
      if (options?.replace && leader()) return current().start(config, options);
      const hadStarted = hasStarted;
      // This copy's loggers may remember what the leader wanted.
      capture.endGeneration();
      // Already within `start`, its hooks and `onStart` must reach this copy's own instance.
      hasStarted = true;
      try {
        own.start(config, options);
      } finally {
        hasStarted = hadStarted || own.isStarted;
      }
      if (own.isStarted && isServer()) lead();
    },

    stop(options) {
      const registry = realm[KEY];
      if (registry?.leader?.loco === shared) registry.leader = undefined;
      asked.suspend = false;
      return current().stop(options);
    },

    send: (log) => capture.accept(log),
    post: (tag, payload, options) => capture.accept(payload, tag ?? '', options),
    reconfigure: (changes) => current().reconfigure(changes),
    persist: () => current().persist(),
    flush: (options) => current().flush(options),
    stats: () => current().stats(),
    suspend: () => ask({ suspend: true }).suspend(),
    resume: () => ask({ suspend: false }).resume(),
    purge: () => ask({ purge: true }).purge(),
    [INTERNALS]: {
      capture,
      readUnsent: () => current()[INTERNALS].readUnsent(),
      rooms: () => current()[INTERNALS].rooms(),
    },
  };
  return shared;
}
