import { ambient } from '../copies.js';
import { createAsyncStorage } from '../host/index.js';
import type { Fields } from '../support/values.js';
import type { Scopes } from './ambient.js';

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
  const state = ambient();
  const entries = Object.entries({ ...state.globalContext, ...fields }).filter(
    ([, value]) => value !== undefined,
  );
  state.globalContext = entries.length ? Object.fromEntries(entries) : undefined;
}

/**
 * Adds fields to the `context` of the records made within `work`. On a server with AsyncLocalStorage the
 * scope follows asynchronous calls. In browsers it ends at the first `await`: use a child logger there.
 */
export function withContext<T>(fields: Readonly<Record<string, unknown>>, work: () => T): T {
  const state = ambient();
  state.scopes ??= createAsyncStorage<Fields>() ?? synchronousScopes();
  return state.scopes.run({ ...state.scopes.getStore(), ...fields }, work);
}

export const getGlobalContext = (): Fields | undefined => ambient().globalContext;

/** The narrower context wins. */
export function currentContext(own: Fields | undefined): Fields | undefined {
  const { globalContext, scopes } = ambient();
  const scoped = scopes?.getStore();
  return scoped || (own && globalContext) ? { ...globalContext, ...scoped, ...own } : (own ?? globalContext);
}
