import type { Fields } from '../support/values.js';

export interface Scopes {
  getStore(): Fields | undefined;
  run<T>(fields: Fields, work: () => T): T;
}

/** A call of `captureErrors` that has not been undone. */
export interface ErrorCapture {
  /** Calls with the same logger name and the same target stand in for each other. */
  readonly name: string;
  readonly target: unknown;
  listen(on: boolean): void;
}

/** The state that all loggers share, on a server also with other copies of the package. */
export interface Ambient {
  globalContext?: Fields;
  scopes?: Scopes;
  errorCaptures?: ErrorCapture[];
  /** Whether a console call is being captured. A second capture must then let it pass. */
  isInConsole?: boolean;
  /** That of the copy which owns this state, whose senders print. */
  readonly isUncaptured: () => boolean;
}
