import type { LogPredicate } from '../../contracts/config.js';
import { Compiler } from '../compiler.js';
import { checkLayoutOptions, type LayoutOptions } from '../render.js';

/**
 * Compiles one of NLog's conditions, such as `level >= LogLevel.Warn and contains(message, 'disk')`,
 * into a predicate for a route, a rule or a filter. Throws a SyntaxError that names the fault.
 */
export function compileCondition(text: string, options: LayoutOptions = {}): LogPredicate {
  checkLayoutOptions(options);
  return new Compiler(options).condition(text);
}
