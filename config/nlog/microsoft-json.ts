import type { Smasher } from '../../src/contracts/log.js';
import { compileDateFormat } from '../../src/layouts/date-format.js';
import { contextOf, textOf } from '../../src/layouts/event.js';
import { type JsonAttribute, JsonLayout, type JsonLayoutOptions } from '../../src/layouts/json-layout.js';
import { lookUp } from '../../src/layouts/render.js';
import { eventIdOf } from '../../src/layouts/renderers/of-log.js';
import { rankOf } from '../../src/support/levels.js';
import type { ElementReader } from './element.js';

const LEVEL_NAMES = ['Trace', 'Debug', 'Information', 'Warning', 'Error', 'Critical'];

const computed = (name: string, smash: Smasher['smash'], encode?: boolean): JsonAttribute => ({
  name,
  layout: { smash },
  encode,
});

const activityId = (name: string, snakeCase: string): JsonAttribute =>
  computed(name, (log) => textOf(lookUp(contextOf(log), name) ?? contextOf(log)[snakeCase]));

/**
 * The JSON that Microsoft's console logger writes.
 * @param options Those that it has as a JsonLayout. Their attributes come last.
 * @param state More attributes for its member `State`.
 */
export function microsoftJson(
  reader: ElementReader,
  options: JsonLayoutOptions,
  state: readonly JsonAttribute[],
): JsonLayout {
  const { attributes = [], suppressSpaces = false, excludeProperties = [] } = options;
  const timeFormat = reader.text('timestampFormat') ?? 'o';
  const formatTime = compileDateFormat(timeFormat, true);
  const stateLayout = new JsonLayout({
    attributes: [{ name: '{OriginalFormat}', layout: '${message:raw=true}' }, ...state],
    includeEventProperties: true,
    excludeProperties: ['EventId', 'EventId_Id', ...excludeProperties],
    excludeEmptyProperties: options.excludeEmptyProperties,
    maxRecursionLimit: options.maxRecursionLimit,
    suppressSpaces,
  });
  return new JsonLayout({
    ...options,
    suppressSpaces,
    includeEventProperties: false,
    includeScopeProperties: false,
    attributes: [
      ...(timeFormat ? [computed('Timestamp', (_, { time }) => formatTime(time))] : []),
      computed('EventId', (log) => `${eventIdOf(log)}`, false),
      computed('LogLevel', (_, { level }) => LEVEL_NAMES[rankOf(level)] as string),
      { name: 'Category', layout: '${logger}' },
      { name: 'Message', layout: '${message}' },
      { name: 'Exception', layout: '${exception:format=tostring,data}' },
      { name: 'State', layout: stateLayout },
      ...(reader.flag('includeScopes')
        ? [{ name: 'Scopes', layout: '${scopenested:format=@}', encode: false }]
        : []),
      ...(reader.flag('includeActivityIds')
        ? [
            activityId('TraceId', 'trace_id'),
            activityId('SpanId', 'span_id'),
            activityId('ParentId', 'parent_id'),
          ]
        : []),
      ...attributes,
    ],
  });
}
