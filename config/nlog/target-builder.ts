import type { Sender } from '../../src/contracts/sender.js';
import { normalize } from '../../src/layouts/settings.js';
import { hasOwn, lastOf } from '../../src/support/built-ins.js';
import type { Document } from './document.js';
import { attributeOf, type Element, type ElementReader, MAX_NESTING, typeOf } from './element.js';
import type { LayoutBuilder } from './layout-builder.js';
import { textLeaf } from './targets/portable.js';
import type { Branch, TargetContext, TargetTypes } from './targets/target.js';

const TARGET_ELEMENTS = [
  'target',
  'appender',
  'wrapper',
  'wrapper-target',
  'wrapped-target',
  'compound-target',
];
const REFERENCE_ELEMENTS = ['target-ref', 'wrapper-target-ref', 'compound-target-ref'];
const NODE_ONLY = ['file', 'network', 'nlogviewer', 'chainsaw', 'log4jxml', 'mail'];
const DOTNET_ONLY = [
  'eventlog',
  'msmq',
  'messagebox',
  'formcontrol',
  'richtextbox',
  'outputdebugstring',
  'perfcounter',
  'aspnettrace',
  'aspresponse',
  'trace',
  'debugger',
];
/** References can multiply a few elements into very many targets. */
const MAX_TARGETS = 1000;

/** Knows a config's targets by name, and builds them into branches. */
export class TargetBuilder {
  /** The senders that write somewhere, by their target's lower-case name. */
  readonly senders: Map<string, Sender> = new Map();
  /** By lower-case name, with defaults and default wrappers applied. */
  readonly elements: Map<string, Element> = new Map();
  /** The targets that stand directly in a `<targets>`. */
  readonly roots: Element[] = [];
  #count = 0;

  constructor(
    readonly document: Document,
    readonly layouts: LayoutBuilder,
    readonly basedir: string,
    readonly earlierSenders: ReadonlyMap<string, Sender>,
  ) {}

  /** Takes in a `<targets>` section. `shared` holds defaults that JSON has put beside it. */
  declare(reader: ElementReader, shared: readonly Element[]): void {
    const own = reader.children('default-wrapper', 'default-target-parameters');
    const named = (name: string): Element[] =>
      [...shared, ...own].filter((each) => each.name === normalize(name));
    const [wrapper, defaults] = [lastOf(named('default-wrapper')), named('default-target-parameters')];
    // Every target is asynchronous already.
    reader.flag('async');
    for (const element of reader.children(...TARGET_ELEMENTS)) {
      const name = attributeOf(element, 'name')?.trim();
      const target = this.#register(element, defaults);
      const root =
        wrapper && name
          ? { ...nestIn(wrapper, target), attributes: [...wrapper.attributes, ['name', name] as const] }
          : target;
      if (name) this.elements.set(name.toLowerCase(), root);
      else this.document.problems.add('error', element, `The ${typeOf(element)} target needs a "name"`);
      this.roots.push(root);
    }
  }

  /** Gives no branch if the target is faulty, which is then reported. */
  build(element: Element, key = '', depth = 0): Branch[] {
    const { problems, options } = this.document;
    const [type, name] = [typeOf(element), attributeOf(element, 'name')?.trim()];
    const build = (reader: ElementReader): Branch[] => {
      if (depth > MAX_NESTING || ++this.#count > MAX_TARGETS)
        reader.fail('refers to itself, or is one of too many targets');
      reader.raw('type', 'name', 'optimizeBufferReuse');
      const context: TargetContext = {
        reader,
        key,
        label: name ?? type,
        problems,
        options,
        layouts: this.layouts,
        basedir: this.basedir,
        children: () =>
          reader
            .children(...TARGET_ELEMENTS, ...REFERENCE_ELEMENTS)
            .map((child, index) => this.build(this.#resolve(child), `${key}/${index}`, depth + 1)),
        expose: (sender, keepsEarlier) => {
          const earlier = this.earlierSenders.get(name?.toLowerCase() ?? '');
          const chosen = earlier && keepsEarlier?.(earlier) ? earlier : sender;
          if (name) this.senders.set(name.toLowerCase(), chosen);
          return chosen;
        },
      };
      return this.#builderOf(reader, type)(context);
    };
    return (
      problems.read(element, build, `The ${type ? `${type} ` : ''}target${name ? ` "${name}"` : ''}`) ?? []
    );
  }

  #builderOf(reader: ElementReader, type: string): TargetTypes[string] {
    const { platform, options } = this.document;
    const key = normalize(type).replace(/^nlog\.|target$/g, '');
    const factory = Object.entries(options.extensions?.targets ?? {}).find(
      ([each]) => normalize(each) === normalize(type),
    )?.[1];
    const settings = (): Record<string, string> =>
      Object.fromEntries(reader.unread.map((name) => [name.toLowerCase(), reader.raw(name) ?? '']));
    if (factory) return (context) => textLeaf(context, () => context.expose(factory(settings())));
    if (hasOwn(platform.targets, key)) return platform.targets[key] as TargetTypes[string];
    if (!type) reader.fail('needs a "type"');
    const reason = NODE_ONLY.includes(key)
      ? 'needs Node'
      : DOTNET_ONLY.includes(key)
        ? 'exists only in .NET'
        : 'is of an unknown type';
    return reader.fail(`${reason}. The option extensions.targets can supply a sender for it`);
  }

  #resolve(child: Element): Element {
    if (!child.name.endsWith('ref')) return child;
    const name = attributeOf(child, 'name') ?? '';
    const found = this.elements.get(name.trim().toLowerCase());
    if (!found) throw new Error(`There is no target "${name}"`);
    return found;
  }

  /** Applies the defaults to a target and to those inside it, and makes the named ones known. */
  #register(element: Element, defaults: readonly Element[]): Element {
    const own = defaults.filter((each) => normalize(typeOf(each)) === normalize(typeOf(element)));
    const isTarget = (child: Element): boolean => TARGET_ELEMENTS.map(normalize).includes(child.name);
    const isOverridden = ({ name }: Element): boolean =>
      attributeOf(element, name) !== undefined || element.children.some((child) => child.name === name);
    const target = {
      ...element,
      attributes: [
        ...own
          .flatMap((each) => each.attributes)
          .filter(([name]) => !element.children.some((child) => child.name === normalize(name))),
        ...element.attributes,
      ],
      children: [
        ...own.flatMap((each) => each.children).filter((child) => !isOverridden(child)),
        ...element.children.map((child) => (isTarget(child) ? this.#register(child, defaults) : child)),
      ],
    };
    const name = attributeOf(element, 'name')?.trim();
    if (name && this.elements.has(name.toLowerCase()))
      this.document.problems.add(
        'warning',
        element,
        `This target "${name}" replaces an earlier one of that name`,
      );
    if (name) this.elements.set(name.toLowerCase(), target);
    return target;
  }
}

/** Puts `target` into the innermost of a chain of wrappers. */
function nestIn(wrapper: Element, target: Element): Element {
  const inner = wrapper.children.find(({ name }) => TARGET_ELEMENTS.map(normalize).includes(name));
  return {
    ...wrapper,
    name: 'target',
    children: [
      ...wrapper.children.filter((child) => child !== inner),
      inner ? nestIn(inner, target) : target,
    ],
  };
}
