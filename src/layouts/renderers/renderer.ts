import type { LogPredicate } from '../../contracts/config.js';
import { decodeEscapes } from '../parse.js';
import type { LayoutOptions, Render } from '../render.js';
import { Settings } from '../settings.js';

/** What a renderer may ask of the compiler. */
export interface Compiling {
  readonly options: LayoutOptions;
  readonly maxBytes: number;
  /** Raised by renderers that need the call site. */
  callSiteFrames: number;
  layout(text: string, isNested?: boolean): Render;
  condition(text: string): LogPredicate;
}

/** The options of one `${…}`. */
export class RendererSettings extends Settings {
  constructor(
    owner: string,
    values: Iterable<readonly [string, string]>,
    readonly compiler: Compiling,
  ) {
    super(owner, values);
  }

  override text(...names: string[]): string | undefined {
    const value = this.raw(...names);
    return value && decodeEscapes(value);
  }

  layout(name: string): Render {
    return this.compiler.layout(this.raw(name) ?? '', true);
  }
}

export interface Renderer {
  /** The option that may be given without its name. */
  readonly mainOption?: string;
  create(settings: RendererSettings): Render;
}

/** By normalized name. */
export type Renderers = Readonly<Record<string, Renderer>>;
