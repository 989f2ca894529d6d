import { nodeProcess } from '../../host/index.js';
import { environment, os } from '../system.js';
import { constant, type Renderer, type RendererSettings, type Renderers } from './renderer.js';

const workingFolder = (): string => nodeProcess()?.cwd() ?? '.';
const withSlash = (path: string): string => path.replace(/[\\/]?$/, (slash) => slash || '/');

/** Where .NET has them: by a variable of Windows or of XDG, and else as on Linux. `~` is the home folder. */
const SPECIAL_FOLDERS = {
  UserProfile: ['~'],
  Personal: ['~'],
  Desktop: ['~/Desktop'],
  DesktopDirectory: ['~/Desktop'],
  MyDocuments: ['~/Documents'],
  ApplicationData: ['~/.config', 'APPDATA', 'XDG_CONFIG_HOME'],
  LocalApplicationData: ['~/.local/share', 'LOCALAPPDATA', 'XDG_DATA_HOME'],
  CommonApplicationData: ['/usr/share', 'ProgramData'],
} as const;
type SpecialFolder = keyof typeof SPECIAL_FOLDERS;

function specialFolder(name: SpecialFolder): string {
  const [otherwise, ...variables] = SPECIAL_FOLDERS[name];
  const given = variables.map(environment).find(Boolean);
  return given ?? otherwise.replace('~', () => os()?.homedir() ?? '.');
}

const folder = (read: (settings: RendererSettings) => string, mainOption?: string): Renderer =>
  constant(
    (settings) =>
      [settings.text('dir'), settings.text('file')].reduce<string>(
        (path, name) => (name ? withSlash(path) + name : path),
        read(settings),
      ),
    mainOption,
  );

function baseOf(settings: RendererSettings): string {
  // Each of these picks one of .NET's several notions of where an app is.
  settings.raw('processDir', 'fixTempDir');
  return settings.compiler.options.basedir ?? workingFolder();
}

/** As in .NET, only the base and the temporary folder end with a separator. */
export const FOLDER_RENDERERS: Renderers = {
  basedir: folder((settings) => withSlash(baseOf(settings))),
  processdir: folder(baseOf),
  nlogdir: folder(baseOf),
  aspnetappbasepath: folder(baseOf),
  aspnetrootdir: folder(baseOf),
  hostrootdir: folder(baseOf),
  currentdir: folder(workingFolder),
  tempdir: folder(() => withSlash(os()?.tmpdir() ?? '.')),
  specialfolder: folder(
    (settings) =>
      specialFolder(
        settings.choice('folder', Object.keys(SPECIAL_FOLDERS) as SpecialFolder[]) ??
          settings.fail('needs "folder"'),
      ),
    'folder',
  ),
  userapplicationdatadir: folder(() => specialFolder('ApplicationData')),
  userlocalapplicationdatadir: folder(() => specialFolder('LocalApplicationData')),
  commonapplicationdatadir: folder(() => specialFolder('CommonApplicationData')),
  dirseparator: constant(() => (globalThis.process?.platform === 'win32' ? '\\' : '/')),
};
