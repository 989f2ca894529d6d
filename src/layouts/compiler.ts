import type { LogPredicate } from '../contracts/config.js';
import type { Smasher } from '../contracts/log.js';
import { lastOf } from '../support/built-ins.js';
import { MAX_LOG_BYTES } from '../support/limits.js';
import { describeThrow } from '../support/values.js';
import { parseCondition } from './conditions/parse.js';
import { textOf } from './event.js';
import { type Call, parseLayout } from './parse.js';
import { fixed, type LayoutOptions, type Render, type RendererFactory } from './render.js';
import { LOG_RENDERERS } from './renderers/of-log.js';
import { SURROUNDING_RENDERERS } from './renderers/of-surroundings.js';
import { type Compiling, type Renderer, RendererSettings } from './renderers/renderer.js';
import { WRAPPER_OF_OPTION, WRAPPERS } from './renderers/wrappers.js';
import { normalize } from './settings.js';

/** These also stop variables that refer to themselves, or that double at each step. */
const MAX_DEPTH = 32;
const MAX_CALLS = 10_000;

const RENDERERS = new Map(Object.entries({ ...LOG_RENDERERS, ...SURROUNDING_RENDERERS }));
const WRAPPERS_BY_NAME = new Map(Object.entries(WRAPPERS));

const wrapperFor = (option: string): (typeof WRAPPERS)[string] | undefined =>
  WRAPPERS_BY_NAME.get(WRAPPER_OF_OPTION[normalize(option)] ?? normalize(option));

const fromFactory = (factory: RendererFactory): Renderer => ({
  mainOption: 'value',
  create(settings) {
    const own = settings.unread.filter((name) => !wrapperFor(name));
    const render = factory(
      Object.fromEntries(own.map((name) => [name.toLowerCase(), settings.text(name) ?? ''])),
    );
    return (log, meta) => textOf(render(log, meta));
  },
});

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
    else named.push([name ?? mainOption ?? value, value]);
  }
  return named;
}

/** A renderer that throws costs its own text, and not the log. */
const guarded = (render: Render): Render =>
  Object.assign(
    (...args: Parameters<Render>) => {
      try {
        return render(...args);
      } catch (error) {
        return describeThrow(error);
      }
    },
    { isFixed: render.isFixed },
  );

/** Turns layouts and conditions into plain functions, once and without `eval`. */
export class Compiler implements Compiling {
  callSiteFrames = 0;
  #depth = 0;
  #calls = 0;

  constructor(readonly options: LayoutOptions) {}

  get maxBytes(): number {
    return this.options.maxBytes ?? MAX_LOG_BYTES;
  }

  layout(text: string, isNested = false): Render {
    const parts = this.parts(text, isNested);
    if (parts.length < 2) return parts[0] ?? fixed('');
    const render: Render = (log, meta) => {
      let result = '';
      for (const part of parts) result += part(log, meta);
      return result;
    };
    return Object.assign(render, { isFixed: parts.every((part) => part.isFixed) });
  }

  /** The pieces that a layout's text is made of, in order. */
  parts(text: string, isNested = false): Render[] {
    if (this.#depth >= MAX_DEPTH)
      throw new SyntaxError(`Layouts or variables nest more than ${MAX_DEPTH} deep`);
    this.#depth++;
    try {
      return parseLayout(text, isNested).map((part) =>
        typeof part === 'string' ? fixed(part) : this.#call(part),
      );
    } finally {
      this.#depth--;
    }
  }

  /** A layout given as text, or as another layout object. */
  any(layout: string | Smasher): Render {
    if (typeof layout === 'string') return this.layout(layout);
    this.callSiteFrames = Math.max(this.callSiteFrames, layout.callSiteFrames ?? 0);
    return (log, meta) => layout.smash(log, meta);
  }

  condition(text: string): LogPredicate {
    return parseCondition(text, (layout) => this.layout(layout, this.#depth > 0));
  }

  #call(call: Call): Render {
    if (++this.#calls > MAX_CALLS) throw new SyntaxError(`A layout has more than ${MAX_CALLS} renderers`);
    const [name, owner] = [normalize(call.name), `\${${call.name}}`];
    const factory = Object.entries(this.options.renderers ?? {}).find(
      ([each]) => normalize(each) === name,
    )?.[1];
    const wrapper = WRAPPERS_BY_NAME.get(name);
    const asWrapper = wrapper && {
      mainOption: 'inner',
      create: (given: RendererSettings) => wrapper(given.layout('inner'), given),
    };
    const renderer = factory ? fromFactory(factory) : (RENDERERS.get(name) ?? asWrapper);
    if (!renderer) return this.#unknown(`Unknown layout renderer ${owner}`);

    const settings = new RendererSettings(owner, nameOptions(call, renderer.mainOption), this);
    let render = renderer.create(settings);
    // Other options bring in wrappers. The first one listed is the outermost.
    for (const ambient of [...new Set(settings.unread.map(wrapperFor))].reverse())
      render = ambient?.(render, settings) ?? render;
    for (const option of settings.unread) this.#unknown(`${owner} has no option "${option}"`);
    return guarded(render);
  }

  #unknown(message: string): Render {
    if (!this.options.onUnknown) throw new SyntaxError(message);
    this.options.onUnknown(message);
    return fixed('');
  }
}
