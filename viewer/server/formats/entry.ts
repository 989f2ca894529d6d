import type { Fields } from '../../../src/support/values.js';
import type { Heading } from './usual-names.js';

/** What a container's runtime has written around a line. */
export interface Wrapping extends Heading {
  readonly fields: Fields;
}

export interface Line {
  readonly text: string;
  /** From 1. */
  readonly number: number;
  readonly wrapping?: Wrapping;
}

/** A log as a file has it, which may lack anything but its content. */
export interface Entry extends Heading {
  /** The one on which it begins. */
  readonly line: Line;
  /** The text that it was read from. */
  readonly source: string;
  /** JSON. */
  readonly body: string;
  readonly id?: string;
  readonly client?: string;
  /** The fields that stood beside its content. */
  readonly extra?: Fields;
}
