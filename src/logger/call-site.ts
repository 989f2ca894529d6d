import type { CallSite } from './record.js';

/** `    at name (file:1:2)` or `    at file:1:2` in V8, and `name@file:1:2` in Firefox and Safari. */
const FRAME = /^(?:\s+at (?:async )?(?:(.*?) \()?|([^@]*)@)(.+?):(\d+):(\d+)\)?$/;

/** Reads `count` frames of a stack trace, after the first `skip`. */
export function toCallSite(stack: string | undefined, skip: number, count: number): CallSite | undefined {
  const frames = (stack ?? '').split('\n').flatMap((text): CallSite[] => {
    const [, v8Name, otherName, file, line, column] = FRAME.exec(text) ?? [];
    const name = v8Name || otherName;
    return file
      ? [{ file, line: Number(line), column: Number(column), ...(name && { function: name }) }]
      : [];
  });
  const [site, ...callers] = frames.slice(skip, skip + count);
  return site && callers.length ? { ...site, callers } : site;
}
