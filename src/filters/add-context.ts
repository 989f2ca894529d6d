import type { Filter } from '../contracts/filter.js';
import { currentContext } from '../logger/context.js';
import { isObject } from '../support/checks.js';
import { snapshot } from '../support/snapshot.js';
import { type Fields, spread } from '../support/values.js';
import { withFields } from './add-fields.js';
import { atLogCall } from './at-log-call.js';

const contextAt = /* @__PURE__ */ atLogCall('context', () => currentContext(undefined), snapshot);

/** Whether it is an object literal, of any realm, which can take more fields and mean the same. */
function isLiteral(value: unknown): value is Fields {
  if (!isObject(value) || 'toJSON' in value) return false;
  const prototype = Object.getPrototypeOf(value);
  return !prototype || !Object.getPrototypeOf(prototype);
}

/**
 * Gives every log the `context` that a logger's records have: the fields of `setGlobalContext` and `withContext`,
 * as they were at the log call. Those of the log's own `context` win. If that is not a plain object, it stays
 * as it is and the fields go beside it.
 */
export function addContext(): Filter {
  const filter: Filter = (entry) => {
    const context = contextAt(entry);
    if (!context) return entry;
    const added = withFields(entry, { context });
    const own = (added.log as Fields).context ?? {};
    if (!isLiteral(own)) return withFields(entry, context);
    // `withFields` has made a new object, so the app's is not changed.
    (added.log as Fields).context = { ...context, ...spread(own) };
    return added;
  };
  return Object.assign(filter, { readOnly: true });
}
