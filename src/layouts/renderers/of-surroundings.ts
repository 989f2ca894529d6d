import { nodeProcess } from '../../host/index.js';
import { machineName, processName } from '../event.js';
import { fixed, lookUp } from '../render.js';
import type { Renderer, RendererSettings, Renderers } from './renderer.js';

const MAX_SEQUENCES = 1000;

/** Shared by all layouts, as in NLog. */
const sequences = new Map<string, number>();

const constant = (read: (settings: RendererSettings) => string, mainOption?: string): Renderer => ({
  mainOption,
  create: (settings) => fixed(read(settings)),
});

const folder = (read: (settings: RendererSettings) => string): Renderer =>
  constant((settings) =>
    [read(settings), settings.text('dir'), settings.text('file')].filter(Boolean).join('/'),
  );

const os = (): typeof import('node:os') | undefined => nodeProcess()?.getBuiltinModule?.('node:os');
const workingFolder = (): string => nodeProcess()?.cwd() ?? '.';

const HOME_FOLDERS = {
  UserProfile: '',
  Personal: '',
  Desktop: '/Desktop',
  MyDocuments: '/Documents',
  ApplicationData: '/.config',
  LocalApplicationData: '/.local/share',
};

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
  environment: constant((settings) => {
    const fallback = settings.text('default') ?? '';
    return globalThis.process?.env?.[settings.required('variable')] || fallback;
  }, 'variable'),
  basedir: folder((settings) => settings.compiler.options.basedir ?? workingFolder()),
  currentdir: folder(workingFolder),
  tempdir: folder(() => os()?.tmpdir() ?? '.'),
  specialfolder: folder((settings) => {
    const name =
      settings.choice('folder', Object.keys(HOME_FOLDERS) as (keyof typeof HOME_FOLDERS)[]) ??
      settings.fail('needs "folder"');
    return (os()?.homedir() ?? '.') + HOME_FOLDERS[name];
  }),
  var: {
    mainOption: 'name',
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
