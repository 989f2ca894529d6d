import { createRequire } from 'node:module';

const data = createRequire(import.meta.url)('@mdn/browser-compat-data');

/** The oldest browsers that the docs promise, by their names in MDN's data. */
const FLOOR = { chrome: 90, firefox: 90, safari: 15, safari_ios: 15 };

/** MDN's entries for the language's and the platform's globals, each with its members. */
export const GLOBALS = { ...data.api, ...data.javascript.builtins };

export const REGEXP_SYNTAX = data.javascript.regular_expressions;

const covers = (version, { version_added, version_removed, flags, prefix, alternative_name }) =>
  !(flags || prefix || alternative_name) &&
  Number.parseFloat(`${version_added}`.replace('≤', '')) <= version &&
  !(Number.parseFloat(version_removed) <= version);

/** Whether any of the oldest browsers lacks the feature that an entry of MDN's data describes. */
export const isLater = ({ __compat }) =>
  !!__compat &&
  Object.entries(FLOOR).some(
    ([browser, version]) => ![__compat.support[browser] ?? []].flat().some((range) => covers(version, range)),
  );
