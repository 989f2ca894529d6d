import type { SmashedLog } from '../../../src/contracts/log.js';
import { payloadOf } from './envelope.js';
import type { PayloadLayouts, TargetContext } from './target.js';

export type Parameter = readonly [name: string, value: string | number | boolean];

/** The `<parameter>` elements of a target: their layouts, and the way to read them back from a log. */
export function readParameters({
  reader,
  layouts,
  problems,
}: TargetContext): [PayloadLayouts, (log: SmashedLog) => Parameter[]] {
  const parameters = problems.readEach(reader.children('parameter'), (each) => ({
    name: each.text('name') ?? '',
    type: each.text('parameterType', 'type') ?? '',
    layout: layouts.required(each),
  }));
  const valuesOf = (log: SmashedLog): Parameter[] =>
    parameters.map(({ name, type }, index) => {
      const text = payloadOf(log)[`p${index}`] ?? '';
      // A whole number that JavaScript would round stays text.
      const isExact = !/^\s*-?\d+\s*$/.test(text) || Number.isSafeInteger(Number(text));
      const isNumber = isExact && /int|long|double|single|float|decimal/i.test(type);
      return [name, isNumber ? Number(text) : /bool/i.test(type) ? /^true$/i.test(text) : text];
    });
  return [Object.fromEntries(parameters.map(({ layout }, index) => [`p${index}`, layout])), valuesOf];
}
