import { createContext, Script } from 'node:vm';
import { Refusal } from '../../receivers/http/refusal.js';

const context = createContext({ work: undefined });
const script = new Script('work()');

/** Runs synchronous work and cuts it off after `ms`, even in the middle of a regular expression. */
export function withTimeLimit<T>(ms: number, what: string, work: () => T): T {
  context.work = work;
  try {
    return script.runInContext(context, { timeout: ms });
  } catch (error) {
    const isLate = (error as NodeJS.ErrnoException).code === 'ERR_SCRIPT_EXECUTION_TIMEOUT';
    throw isLate ? new Refusal(422, `${what} takes too long`) : error;
  } finally {
    context.work = undefined;
  }
}
