// What the viewer's server and its page say to each other. It is no public API.

import type { Level } from '../src/contracts/log.js';
import type { ViewerClient } from '../src/support/viewer-protocol.js';

/** A log with this tag is a marker, and shows under every filter. */
export const MARKER_TAG = 'loco.marker';

/** All that it names must fit. */
export interface LogFilter {
  readonly client?: string;
  /** Levels to leave out. A log without a level counts as `info`. */
  readonly hidden?: readonly Level[];
  readonly tag?: string;
  /** In the language of query.ts. */
  readonly query?: string;
  /** An expression, or else one literal text or `name=value`, as filters were saved before there were queries. */
  readonly text?: string;
  readonly isRegex?: boolean;
  readonly from?: number;
  readonly to?: number;
}

export interface WireRecord {
  readonly id: string;
  readonly tag: string;
  readonly time: number;
  readonly level?: Level;
  readonly log: unknown;
  readonly client?: string;
}

export type Order = 'arrival' | 'time';

/** Which logs a list has, and in which order. */
export interface Listing {
  /** A {@link LogFilter} as JSON. */
  readonly filter: string;
  readonly order: Order;
  /** The key of the last log to have arrived before a pause. */
  readonly until?: number;
}

export interface Row extends Omit<WireRecord, 'log' | 'id'> {
  readonly key: number;
  readonly message: string;
  /** The beginning of its other fields. */
  readonly preview: string;
  /** Its value for each column that was asked for. */
  readonly cells: readonly string[];
  /** Milliseconds since the row above it. */
  readonly gap?: number;
}

/** A stretch of the logs that fit a filter. They are numbered from `first` to just before `end`. */
export interface RowWindow {
  readonly first: number;
  readonly end: number;
  /** The number of `rows[0]`. */
  readonly start: number;
  readonly rows: readonly Row[];
  /** From 0 to 1: how much of the store has been searched. */
  readonly progress: number;
  /** How far the pinned log has moved, by a new filter or by logs that have come before it. `start` has moved too. */
  readonly shift: number;
  /** How many of the rows are markers. */
  readonly markers: number;
  /** How many logs fit, but have come after the pause. */
  readonly waiting: number;
  /** The key of the last log that was searched. */
  readonly lastKey: number;
}

/** A log by which a list keeps its place, and the number of its row. */
export interface Pin {
  readonly key: number;
  readonly number: number;
}

export interface LogDetails {
  /** A {@link WireRecord} as JSON, since its numbers may have more digits than a double. */
  readonly record: string;
  readonly message: string;
  /** As JSON, the fields that were found within its text, if it is text. */
  readonly textFields: string;
  /** What source maps make of its stacks and its call site, by their paths. */
  readonly mapped: readonly (readonly [path: string, text: string])[];
}

export interface Facet {
  readonly name: string;
  /** The commonest first. */
  readonly values: readonly (readonly [value: string, count: number])[];
  /** How many of the latest logs were counted, unless all were. */
  readonly sample?: number;
}

export interface Histogram {
  readonly from: number;
  readonly bucketMs: number;
  /** Per bucket, a count for each level. */
  readonly buckets: readonly (readonly number[])[];
}

export interface Overview {
  /** Without markers. */
  readonly stored: number;
  readonly durable: boolean;
  readonly clients: readonly ViewerClient[];
  readonly histogram: Histogram;
}

export interface ImportReport {
  readonly added: number;
  readonly repeated: number;
  /** They are kept too, as far as they can be read. */
  readonly badLines: number;
  /** The first few, each with its line number. */
  readonly problems: readonly string[];
}

export interface Trial {
  readonly config: string;
  readonly logger: string;
  readonly message: string;
  readonly withError: boolean;
}

export interface TargetOutline {
  readonly name?: string;
  readonly type: string;
  readonly children: readonly TargetOutline[];
}

export interface TrialReport {
  readonly problems: readonly {
    readonly severity: string;
    readonly line: number;
    readonly message: string;
  }[];
  readonly targets: readonly TargetOutline[];
  readonly rules: readonly {
    readonly line: number;
    readonly name: string;
    readonly levels: readonly Level[];
    readonly targets: readonly string[];
    readonly notes: readonly string[];
  }[];
  readonly results: readonly {
    readonly level: Level;
    readonly writes: readonly { readonly target: string; readonly text: string; readonly note: string }[];
  }[];
}
