import { normalize, Settings } from '../../src/layouts/settings.js';
import { lastOf } from '../../src/support/built-ins.js';

export const MAX_NESTING = 64;

export interface Place {
  readonly file: string;
  readonly line: number;
}

/** An element of a config, whether it was written in XML or in JSON. */
export interface Element extends Place {
  /** Normalized. */
  readonly name: string;
  readonly attributes: readonly (readonly [name: string, value: string])[];
  readonly children: readonly Element[];
  readonly text: string;
  /** Of the root, if it is a part of an appsettings.json or an app.config: the other settings in that. */
  readonly appSettings?: readonly (readonly [name: string, value: string])[];
}

/** A fault in a config. Its message begins with the file and line. */
export class NLogConfigError extends Error {
  override readonly name: string = 'NLogConfigError';
  readonly file: string;
  readonly line: number;

  constructor({ file, line }: Place, problem: string) {
    super(`${file}:${line}: ${problem}`);
    this.file = file;
    this.line = line;
  }
}

/** What a reader needs of the config around it. */
export interface ReadingListener {
  add(severity: 'error' | 'warning', place: Place, problem: string): void;
  /** The text of a layout, worked out once. */
  evaluate(place: Place, layout: string): string;
}

/** Reads an element's attributes and children, and remembers what was read. */
export class ElementReader extends Settings {
  readonly #unreadChildren: Set<Element>;

  constructor(
    readonly element: Element,
    readonly listener: ReadingListener,
    owner = `<${element.name}>`,
  ) {
    super(owner, element.attributes);
    this.#unreadChildren = new Set(element.children);
  }

  get unreadChildren(): Element[] {
    return [...this.#unreadChildren];
  }

  /** Any option may also be written as a child element with text. */
  override raw(...names: string[]): string | undefined {
    const asChild = this.element.children.find(
      (child) => isPlainText(child) && names.some((name) => normalize(name) === child.name),
    );
    if (asChild) this.#unreadChildren.delete(asChild);
    return super.raw(...names) ?? asChild?.text;
  }

  override text(...names: string[]): string | undefined {
    const value = this.raw(...names);
    if (value?.includes('${')) this.listener.add('warning', this.element, this.noLayoutIn(names[0]));
    return value;
  }

  /** NLog takes a layout for some numbers and switches, and here all do. */
  override simple(...names: string[]): string | undefined {
    const value = this.raw(...names);
    return value?.includes('${') ? this.listener.evaluate(this.element, value) : value;
  }

  override ignore(problem: string): undefined {
    this.listener.add('error', this.element, `${this.owner} ${problem}`);
  }

  warn(problem: string): void {
    this.listener.add('warning', this.element, `${this.owner} ${problem}`);
  }

  children(...names: string[]): Element[] {
    const found = this.element.children.filter((child) =>
      names.some((name) => normalize(name) === child.name),
    );
    for (const child of found) this.#unreadChildren.delete(child);
    return found;
  }
}

const isPlainText = ({ attributes, children }: Element): boolean => !attributes.length && !children.length;

export const attributeOf = ({ attributes }: Element, name: string): string | undefined =>
  lastOf(attributes.filter(([each]) => normalize(each) === normalize(name)))?.[1];

/** What a problem or an NLogConfigError says after its file and line. */
export const withoutPlace = ({ message, file, line }: Place & { readonly message: string }): string =>
  message.slice(`${file}:${line}: `.length);

export const typeOf = (element: Element): string => attributeOf(element, 'type')?.split(',')[0]?.trim() ?? '';
