import type { LogPredicate } from '../../contracts/config.js';
import { decodeEscapes } from '../parse.js';
import { fixed, type LayoutOptions, READS, type Reads, type Render, renderAlone } from '../render.js';
import { Settings } from '../settings.js';

/** What a renderer may ask of the compiler. */
export interface Compiling {
  readonly options: LayoutOptions;
  readonly maxBytes: number;
  /** Raised by renderers that need the call site. */
  callSiteFrames: number;
  layout(text: string, isNested?: boolean): Render;
  condition(text: string): LogPredicate;
  /** For a wrapper that reads something beside its inner layout. */
  note(reads: Reads): void;
  /** Throws, unless someone hears of such faults. */
  refuse(message: string, severity?: 'error' | 'warning'): void;
  /** Tells whoever hears of faults, and never throws. */
  warn(message: string): void;
}

/** The options of one `${…}`. */
export class RendererSettings extends Settings {
  /** The layouts that were read from options whose text may become the renderer's. */
  readonly sources: Render[] = [];

  constructor(
    owner: string,
    values: Iterable<readonly [string, string]>,
    readonly compiler: Compiling,
  ) {
    super(owner, values);
  }

  override text(...names: string[]): string | undefined {
    const value = this.raw(...names);
    if (value?.includes('${')) this.compiler.warn(this.noLayoutIn(names[0]));
    return value && decodeEscapes(value);
  }

  /** A value whose syntax has backslashes of its own: an expression, or the format of a date. */
  pattern(name: string): string | undefined {
    const value = this.raw(name);
    return value && decodeEscapes(value, true);
  }

  layout(name: string): Render {
    const render = this.compiler.layout(this.raw(name) ?? '', true);
    if (/^(inner|else|whenEmpty)$/.test(name)) this.sources.push(render);
    return render;
  }

  /** A text in which NLog fills in each `${…}` after it has decoded the escapes. */
  filledIn(name: string, otherwise = '', hasOwnEscapes = false): Render {
    const value = this.raw(name);
    return value === undefined ? fixed(otherwise) : this.compiler.layout(decodeEscapes(value, hasOwnEscapes));
  }

  /** Such a text, worked out once. */
  constant(name: string, otherwise?: string, hasOwnEscapes?: boolean): string {
    const render = this.filledIn(name, otherwise, hasOwnEscapes);
    if (render.reads === READS.log)
      this.compiler.warn(`${this.owner} works out "${name}" once, without a log`);
    return renderAlone(render);
  }

  override ignore(problem: string): undefined {
    this.compiler.refuse(`${this.owner} ${problem}`);
  }
}

export interface Renderer {
  /** The option that may be given without its name. */
  readonly mainOption?: string;
  /** Beside what the layouts in its options read. By default, the log. */
  readonly reads?: Reads;
  create(settings: RendererSettings): Render;
}

/** By normalized name. */
export type Renderers = Readonly<Record<string, Renderer>>;

/** Wraps `inner`, as `${name:inner=…}` or as an option of any other renderer. */
export type Wrapper = (inner: Render, settings: RendererSettings) => Render;

/** A renderer whose text is the same for every log. */
export const constant = (read: (settings: RendererSettings) => string, mainOption?: string): Renderer => ({
  mainOption,
  reads: READS.nothing,
  create: (settings) => fixed(read(settings)),
});

export const mapText =
  (inner: Render, change: (text: string) => string): Render =>
  (log, meta) =>
    change(inner(log, meta));

/** A wrapper that any of `options` can switch off. */
export const switchable =
  (options: string[], change: (text: string) => string): Wrapper =>
  (inner, settings) =>
    settings.flag(...options) === false ? inner : mapText(inner, change);
