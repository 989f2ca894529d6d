/**
 * The file that this code runs from, as a path or URL, if it has one. Bundlers replace `import.meta.url` with
 * a path of the machine that builds, and CommonJS lacks it, so this asks the stack.
 */
function runningFile(): string | undefined {
  const { prepareStackTrace, stackTraceLimit } = Error;
  // Where the built-ins are frozen, `Reflect.set` fails without throwing, and the stack comes as text.
  Reflect.set(Error, 'stackTraceLimit', 1);
  Reflect.set(Error, 'prepareStackTrace', (_: Error, [site]: NodeJS.CallSite[]) => site?.getFileName());
  const { stack } = new Error();
  Reflect.set(Error, 'prepareStackTrace', prepareStackTrace);
  Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
  const file = stack?.replace(/^Error\n\s+at .*?\((.*):\d+:\d+\)$.*/ms, '$1') ?? '';
  return file.startsWith('file:') || process.getBuiltinModule('node:path').isAbsolute(file)
    ? file
    : undefined;
}

/** Loads an optional peer dependency under Node, Bun or Deno. If it is missing, the error says how to install it. */
export function requireOptional<Module>(name: string, neededBy: string, install: string = name): Module {
  const file = runningFile();
  const isBundled = !/[\\/]support[\\/]optional-module\.[jt]s$/.test(file ?? '');
  // Only a bundle looks in the working folder: an installed command must not run code from wherever it is called.
  for (const origin of [file, isBundled && `${process.cwd()}/`]) {
    try {
      if (origin) return process.getBuiltinModule('node:module').createRequire(origin)(name);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') throw error;
    }
  }
  const where = isBundled
    ? ` where the bundle runs. For Next's standalone output, also import '${name}' in server code`
    : '';
  throw new Error(`${neededBy} needs a package that is missing. Run: npm install ${install}${where}`);
}
