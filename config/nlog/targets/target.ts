import type { BufferingSendingSchedulerOptions } from '../../../schedulers/buffering.js';
import type { LogPredicate } from '../../../src/contracts/config.js';
import type { Filter } from '../../../src/contracts/filter.js';
import type { LocoLog, LogMeta, Smasher } from '../../../src/contracts/log.js';
import type { Sender } from '../../../src/contracts/sender.js';
import type { ElementReader } from '../element.js';
import type { LayoutBuilder } from '../layout-builder.js';
import type { NLogOptions } from '../options.js';
import type { Problems } from '../problems.js';

/** What a target needs of one log. It is rendered in the log call, and stored until it is sent. */
export type Payload = Readonly<Record<string, string>>;

/** One target's share of a stored log. */
export interface Part {
  /** Tells it from the others under one wrapper. */
  readonly key: string;
  /** The target's name, or else its type. */
  readonly label: string;
  readonly callSiteFrames: number;
  /** The names in its payloads. */
  readonly fields: readonly string[];
  readonly isConditional?: boolean;
  /** Nothing, if this target does not want the log. */
  render(log: LocoLog, meta: LogMeta): Payload | undefined;
}

/** What a target becomes: a queue of the pipeline with its settings. A SplitGroup becomes several. */
export interface Branch {
  readonly sender: Sender;
  readonly parts: readonly Part[];
  readonly conditions: readonly LogPredicate[];
  readonly filters: readonly Filter[];
  readonly buffering?: BufferingSendingSchedulerOptions & { readonly batchSize?: number };
  /** The largest batch, unless a buffer says otherwise. */
  readonly batchSize?: number;
  /** For a bare File target. Targets on one file share a queue, to stay in order. */
  readonly file?: {
    readonly name: string;
    readonly lineEnding: string;
    /** As text, to be compared. */
    readonly settings: string;
  };
}

export interface TargetContext {
  readonly reader: ElementReader;
  readonly key: string;
  readonly label: string;
  readonly layouts: LayoutBuilder;
  readonly problems: Problems;
  readonly options: NLogOptions;
  readonly basedir: string;
  /** Builds the targets inside this one, each to its branches. */
  children(): Branch[][];
  /** Makes a sender findable by the target's name. With `keepsEarlier`, that of an earlier load may be kept. */
  expose<S extends Sender>(sender: S, keepsEarlier?: (earlier: Sender) => earlier is S): S;
}

/** By normalized type. */
export type TargetTypes = Readonly<Record<string, (context: TargetContext) => Branch[]>>;

/** Layouts by the name under which their text goes into the payload. */
export type PayloadLayouts = Readonly<Record<string, Pick<Smasher, 'smash' | 'callSiteFrames'> | undefined>>;
