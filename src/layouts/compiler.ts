import type { LogPredicate } from '../contracts/config.js';
import type { Smasher } from '../contracts/log.js';
import { lastOf } from '../support/built-ins.js';
import { MAX_LOG_BYTES } from '../support/limits.js';
import { describeThrow } from '../support/values.js';
import { parseCondition } from './conditions/parse.js';
import { type Call, LimitError, MAX_DEPTH, parseLayout, tooDeep } from './parse.js';
import { fixed, type LayoutOptions, READS, type Reads, type Render } from './render.js';
import { findRenderer, isLackingOption, isLackingRenderer, wrapperFor } from './renderers/registry.js';
import { type Compiling, RendererSettings } from './renderers/renderer.js';
import { normalize } from './settings.js';

/** Stops variables that double at each step. */
const MAX_CALLS = 10_000;

/** Gives the nameless option its name. Any further one is the rest of a value with an unescaped colon. */
function nameOptions({ options }: Call, mainOption: string | undefined): [string, string][] {
  const named: [string, string][] = [];
  for (const [name, value] of options) {
    const previous = lastOf(named);
    const isMainTaken =
      !mainOption ||
      options.some(([each]) => normalize(each ?? '') === normalize(mainOption)) ||
      named.some(([each]) => each === mainOption);
    if (name === undefined && isMainTaken && previous) previous[1] += `\\:${value}`;
    // Only a nameless value needs to escape an =.
    else
      named.push([
        name ?? mainOption ?? value,
        name ? value : value.replace(/\\(.)/gs, (pair, char) => ('=$'.includes(char) ? char : pair)),
      ]);
  }
  return named;
}

/** A renderer that throws costs its own text, and not the log. */
const guarded =
  (render: Render): Render =>
  (log, meta) => {
    try {
      return render(log, meta);
    } catch (error) {
      return describeThrow(error);
    }
  };

/** Turns layouts and conditions into plain functions, once and without `eval`. */
export class Compiler implements Compiling {
  callSiteFrames = 0;
  #depth = 0;
  #calls = 0;
  /** The most that the call which is being compiled reads, so far. */
  #reads: Reads = READS.nothing;

  constructor(readonly options: LayoutOptions) {}

  get maxBytes(): number {
    return this.options.maxBytes ?? MAX_LOG_BYTES;
  }

  layout(text: string, isNested = false): Render {
    const parts = this.#parts(text, isNested);
    if (parts.length < 2) return parts[0] ?? fixed('');
    const render: Render = (log, meta) => {
      let result = '';
      for (const part of parts) result += part(log, meta);
      return result;
    };
    return Object.assign(render, {
      parts,
      reads: Math.max(...parts.map(({ reads = READS.log }) => reads)) as Reads,
    });
  }

  /** A layout given as text, or as another layout object. */
  any(layout: string | Smasher): Render {
    if (typeof layout === 'string') return this.layout(layout);
    this.callSiteFrames = Math.max(this.callSiteFrames, layout.callSiteFrames ?? 0);
    return (log, meta) => layout.smash(log, meta);
  }

  condition(text: string): LogPredicate {
    return parseCondition(text, {
      layout: (layout) => this.layout(layout, this.#depth > 0),
      noteLog: () => this.note(READS.log),
    });
  }

  note(reads: Reads): void {
    if (reads > this.#reads) this.#reads = reads;
  }

  refuse(message: string, severity: 'error' | 'warning' = 'error'): void {
    if (!this.options.onUnknown) throw new SyntaxError(message);
    this.options.onUnknown(message, severity);
  }

  warn(message: string): void {
    this.options.onUnknown?.(message, 'warning');
  }

  #parts(text: string, isNested: boolean): Render[] {
    if (this.#depth >= MAX_DEPTH) throw tooDeep();
    this.#depth++;
    try {
      return parseLayout(text, isNested).map((part) =>
        typeof part === 'string' ? fixed(part) : this.#call(part),
      );
    } finally {
      this.#depth--;
    }
  }

  #call(call: Call): Render {
    if (++this.#calls > MAX_CALLS) throw new LimitError(`A layout has more than ${MAX_CALLS} renderers`);
    const outer = this.#reads;
    this.#reads = READS.nothing;
    try {
      const [render, sources] = this.#create(call);
      return Object.assign(guarded(render), { parts: render.parts, sources, reads: this.#reads });
    } catch (error) {
      if (!this.options.onUnknown || !(error instanceof SyntaxError) || error instanceof LimitError)
        throw error;
      this.refuse(error.message);
      return fixed('');
    } finally {
      this.note(outer);
    }
  }

  #create(call: Call): [render: Render, sources?: Render[]] {
    const owner = `\${${call.name.slice(0, 40)}}`;
    if (call.isOpen) this.refuse(`"${owner.slice(0, -1)}" has no closing }`, 'warning');
    const renderer = findRenderer(call.name, this.options.renderers);
    if (!renderer) {
      this.refuse(`Unknown layout renderer ${owner}`, isLackingRenderer(call.name) ? 'warning' : 'error');
      return [fixed('')];
    }
    this.note(renderer.reads ?? READS.log);
    const settings = new RendererSettings(owner, nameOptions(call, renderer.mainOption), this);
    const bare = renderer.create(settings);
    let render = bare;
    // Other options bring in wrappers. The first one listed is the outermost.
    for (const ambient of [...new Set(settings.unread.map(wrapperFor))].reverse())
      render = ambient?.(render, settings) ?? render;
    for (const option of settings.unread)
      this.refuse(`${owner} has no option "${option}"`, isLackingOption(option) ? 'warning' : 'error');
    return [render, [bare, ...settings.sources]];
  }
}
