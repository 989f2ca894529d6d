import { nodeProcess } from '../../host/index.js';
import { machineName, processName } from '../event.js';
import { fixed, lookUp, READS } from '../render.js';
import { environment, os } from '../system.js';
import { constant, type Renderer, type Renderers } from './renderer.js';

const MAX_SEQUENCES = 1000;

/** Shared by all layouts, as in NLog. */
const sequences = new Map<string, number>();

/** The place of each log among all that a layout has numbered. */
const sequenceIds = new WeakMap<object, number>();
let lastSequenceId = 0;

/** An app's own setting, which a variable of that name supplies here. */
const setting: Renderer = constant((settings) => {
  const [name, fallback] = [settings.required('item', 'name'), settings.text('default')];
  const value = lookUp(settings.compiler.options.variables, name);
  if (value === undefined)
    settings.compiler.warn(`${settings.owner} finds no "${name}". Pass it in the option variables`);
  return value ?? fallback ?? '';
}, 'item');

function newGuid(): string {
  // `randomUUID` is missing on plain http:// origins, and all of `crypto` in React Native.
  const bytes = new Uint8Array(32).map(() => Math.random() * 256);
  globalThis.crypto?.getRandomValues(bytes);
  const digits = [...bytes].map((byte, index) =>
    (index === 12 ? 4 : index === 16 ? 8 + (byte & 3) : byte & 15).toString(16),
  );
  return digits.join('').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

const GUID_FORMATS = {
  N: (guid: string) => guid.replaceAll('-', ''),
  D: (guid: string) => guid,
  B: (guid: string) => `{${guid}}`,
  P: (guid: string) => `(${guid})`,
};

/** Renderers that need no log. */
export const SURROUNDING_RENDERERS: Renderers = {
  newline: constant(() => os()?.EOL ?? '\n'),
  literal: constant((settings) => settings.text('text') ?? '', 'text'),
  machinename: constant(machineName),
  hostname: constant(machineName),
  processid: constant(() => `${globalThis.process?.pid ?? 0}`),
  processname: constant(
    (settings) => (settings.flag('fullName') && globalThis.process?.execPath) || processName(),
  ),
  threadid: constant(() => `${nodeProcess()?.getBuiltinModule?.('node:worker_threads').threadId ?? 0}`),
  environment: {
    mainOption: 'variable',
    reads: READS.nothing,
    create(settings) {
      const [fallback, value] = [settings.filledIn('default'), environment(settings.required('variable'))];
      return value ? fixed(value) : fallback;
    },
  },
  environmentuser: constant((settings) => {
    const [user = environment('USERNAME'), withUser = true] = [
      environment('USER'),
      settings.flag('userName'),
    ];
    const [withDomain, otherwise = 'UserUnknown'] = [settings.flag('domain'), settings.text('defaultUser')];
    settings.raw('defaultDomain');
    return [withDomain && machineName(), withUser && (user ?? otherwise)].filter(Boolean).join('\\');
  }),
  appdomain: constant((settings) => {
    const format = settings.text('format') ?? 'Long';
    const template = lookUp({ Long: '{0:0000}:{1}', Short: '{0:00}', Friendly: '{1}' }, format) ?? format;
    return template
      .replace(/\{0(?::(0*)0)?\}/g, (_, zeros = '') => `${zeros}1`)
      .replaceAll('{1}', processName);
  }, 'format'),
  threadname: constant(() => ''),
  dbnull: constant(() => ''),
  hostenvironment: constant(() => environment('NODE_ENV') ?? ''),
  aspnetenvironment: constant(() => environment('NODE_ENV') ?? ''),
  hostappname: constant(processName),
  appsetting: setting,
  configsetting: setting,
  sequenceid: {
    create: () => (log) => {
      if (!sequenceIds.has(log)) sequenceIds.set(log, ++lastSequenceId);
      return `${sequenceIds.get(log)}`;
    },
  },
  var: {
    mainOption: 'name',
    reads: READS.nothing,
    create(settings) {
      const fallback = settings.text('default') ?? '';
      const value = lookUp(settings.compiler.options.variables, settings.required('name'));
      return value === undefined ? fixed(fallback) : settings.compiler.layout(value);
    },
  },
  guid: {
    mainOption: 'format',
    create(settings) {
      const format = GUID_FORMATS[settings.choice('format', ['N', 'D', 'B', 'P']) ?? 'N'];
      return () => format(newGuid());
    },
  },
  counter: {
    create(settings) {
      const [first, step, sequence] = [
        settings.integer('value') ?? 1,
        settings.integer('increment') ?? 1,
        settings.layout('sequence'),
      ];
      let own = first;
      return (log, meta) => {
        const name = sequence(log, meta);
        const value = name ? (sequences.get(name) ?? first) : own;
        if (!name) own += step;
        else if (sequences.set(name, value + step).size > MAX_SEQUENCES)
          sequences.delete(sequences.keys().next().value as string);
        return `${value}`;
      };
    },
  },
};
