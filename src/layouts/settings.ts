/** NLog ignores letter case in names, and dashes in the names of types. */
export const normalize = (name: string): string => name.trim().toLowerCase().replaceAll('-', '');

export const splitList = (text: string): string[] =>
  [...text.matchAll(/\s*'([^']*)'|[^,]+/g)].map(([whole, quoted]) => quoted ?? whole.trim()).filter(Boolean);

/** Named text values, read by type. It remembers which were read, so that the others can be reported. */
export class Settings {
  readonly #values = new Map<string, [name: string, value: string]>();
  readonly #read = new Set<string>();

  /** @param owner What they belong to, for error messages. */
  constructor(
    readonly owner: string,
    values: Iterable<readonly [string, string]>,
  ) {
    for (const [name, value] of values) this.#values.set(normalize(name), [name, value]);
  }

  /** The names that nothing has asked for, as they were written. */
  get unread(): string[] {
    return [...this.#values].filter(([key]) => !this.#read.has(key)).map(([, [name]]) => name);
  }

  /** The value as it was written, under the first of `names` that is set. */
  raw(...names: string[]): string | undefined {
    for (const name of names) this.#read.add(normalize(name));
    return names.map((name) => this.#values.get(normalize(name))?.[1]).find((value) => value !== undefined);
  }

  text(...names: string[]): string | undefined {
    return this.raw(...names);
  }

  required(...names: string[]): string {
    return this.text(...names) || this.fail(`needs "${names[0]}"`);
  }

  flag(...names: string[]): boolean | undefined {
    const value = this.choice(names, ['true', 'false']);
    return value === undefined ? undefined : value === 'true';
  }

  integer(...names: string[]): number | undefined {
    const value = this.simple(...names)?.trim();
    if (!value) return undefined;
    return /^[+-]?\d{1,15}$/.test(value)
      ? Number(value)
      : this.ignore(`needs a whole number for "${names[0]}", not "${value}"`);
  }

  choice<const T extends string>(names: string | string[], allowed: readonly T[]): T | undefined {
    const value = this.simple(...[names].flat())?.trim();
    if (!value) return undefined;
    const found = allowed.find((each) => normalize(each) === normalize(value));
    return (
      found ?? this.ignore(`needs one of ${allowed.join(', ')} for "${[names].flat()[0]}", not "${value}"`)
    );
  }

  list(...names: string[]): string[] {
    return splitList(this.text(...names) ?? '');
  }

  /** The text of a number, a switch or a choice. */
  simple(...names: string[]): string | undefined {
    return this.raw(...names);
  }

  /** Reports a faulty value where that can be done, so that the default takes its place. */
  ignore(problem: string): undefined {
    this.fail(problem);
  }

  protected noLayoutIn(name: string | undefined): string {
    return `${this.owner} takes "${name}" as it is written, since that is no layout in NLog either`;
  }

  fail(problem: string): never {
    throw new SyntaxError(`${this.owner} ${problem}`);
  }
}
