import type { Fields } from '../support/values.js';

interface Scopes {
  getStore(): Fields | undefined;
  run<T>(fields: Fields, work: () => T): T;
}

let globalContext: Fields | undefined;
let scopes: Scopes | undefined;

/** Without AsyncLocalStorage a scope ends at the first `await`, which is better than leaking into other work. */
function synchronousScopes(): Scopes {
  let current: Fields | undefined;
  return {
    getStore: () => current,
    run(fields, work) {
      const outer = current;
      current = fields;
      try {
        return work();
      } finally {
        current = outer;
      }
    },
  };
}

/** Adds fields to the `context` of every later record of every logger. `undefined` removes a field. */
export function setGlobalContext(fields: Readonly<Record<string, unknown>>): void {
  const entries = Object.entries({ ...globalContext, ...fields }).filter(([, value]) => value !== undefined);
  globalContext = entries.length ? Object.fromEntries(entries) : undefined;
}

/**
 * Adds fields to the `context` of the records made within `work`. Under Node, Bun and Deno the scope
 * follows asynchronous calls. In browsers it ends at the first `await`: use a child logger there.
 */
export function withContext<T>(fields: Readonly<Record<string, unknown>>, work: () => T): T {
  if (!scopes) {
    const hooks = globalThis.process?.getBuiltinModule?.('node:async_hooks');
    scopes = hooks ? new hooks.AsyncLocalStorage<Fields>() : synchronousScopes();
  }
  return scopes.run({ ...scopes.getStore(), ...fields }, work);
}

export const getGlobalContext = (): Fields | undefined => globalContext;

/** The narrower context wins. */
export function currentContext(own: Fields | undefined): Fields | undefined {
  const scoped = scopes?.getStore();
  return scoped || (own && globalContext) ? { ...globalContext, ...scoped, ...own } : (own ?? globalContext);
}
