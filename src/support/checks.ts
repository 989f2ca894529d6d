/** Refuses an option, saying what it must be. */
export function check(valid: unknown, option: string, expected: string): asserts valid {
  if (!valid) throw new TypeError(`loco-shipper: ${option} must be ${expected}`);
}

/** Refuses each given option that is not a number of at least `min`. Absent options pass. */
export function checkNumbers(options: Record<string, number | undefined>, min = 1): void {
  for (const [name, value] of Object.entries(options)) {
    check(value === undefined || (typeof value === 'number' && value >= min), name, `a number ≥ ${min}`);
  }
}

/** Refuses a plug-in that lacks one of `methods`. */
export function checkMethods(plugIn: unknown, option: string, ...methods: string[]): void {
  check(
    methods.every(
      (method) => typeof (plugIn as Record<string, unknown> | undefined)?.[method] === 'function',
    ),
    option,
    `an object with ${methods.join('(), ')}()`,
  );
}

/** Refuses an option that is given and is not a list of functions. */
export function checkFunctions(list: readonly unknown[] | undefined, option: string): void {
  const isValid = Array.isArray(list) && list.every((each) => typeof each === 'function');
  check(isValid || list === undefined, option, 'a list of functions');
}

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null;

/** Refuses a misspelt option, which would do nothing. `known` has the right names, with spaces between. */
export function checkNames(options: object | undefined, known: string): void {
  for (const name of Object.keys(options ?? {}))
    check(known.split(' ').includes(name), `the option "${name}"`, 'a known one');
}

/** Refuses whatever is left once the known options are taken out. */
export const checkNoOthers = (others: object): void => checkNames(others, '');
