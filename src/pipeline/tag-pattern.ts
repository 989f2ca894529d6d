import { check } from '../support/checks.js';

const escapeRegExp = (text: string): string => text.replace(/[^\w*]/g, '\\$&');

/** Compiles a tag pattern. Test it against the tag with a dot in front: every term then starts with one. */
export function compileTagPattern(pattern: string): RegExp {
  const terms = pattern.split('.').map((term) => {
    check(/^(\*\*?|[^*]+)$/.test(term), `each term of the tag pattern "${pattern}"`, 'a name, * or **');
    return term === '**' ? '((?:\\..*)?)' : term === '*' ? '(\\.[^.]*)' : `\\.${escapeRegExp(term)}`;
  });
  return new RegExp(`^${terms.join('')}$`, 's');
}
