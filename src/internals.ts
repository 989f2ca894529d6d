import type { Capture } from './capture/index.js';
import type { LocoInstance } from './contracts/loco.js';
import type { SmashedLog } from './contracts/log.js';
import type { Rooms } from './pipeline.js';
import { check } from './support/checks.js';

/** What a logger needs of a capture. */
export type LoggerCapture = Pick<
  Capture,
  'accept' | 'refuse' | 'demandFor' | 'generation' | 'endGeneration' | 'isStrict'
>;

/** What loggers, collectors and `exportLogs` need of an instance. It may be of another release, so a change needs a new key. */
export interface Internals {
  readonly capture: LoggerCapture;
  /** The unsent logs, in lists that may overlap. Throws if the instance is not running. */
  readUnsent(): Promise<SmashedLog[][]>;
  /** Those of the run under way. */
  rooms(): Rooms | undefined;
}

export const INTERNALS: unique symbol = /* @__PURE__ */ Symbol.for('loco-shipper.internals.1');

export interface Instance extends LocoInstance {
  readonly isStarted: boolean;
  readonly [INTERNALS]: Internals;
}

export function internalsOf(loco: LocoInstance): Internals {
  const internals = (loco as Instance | undefined)?.[INTERNALS];
  check(internals, 'loco', 'Loco or an instance from createLoco()');
  return internals;
}
