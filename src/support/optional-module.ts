/** Loads an optional peer dependency under Node, Bun or Deno. If it is missing, the error says how to install it. */
export function requireOptional<Module>(name: string, neededBy: string, install: string = name): Module {
  // A bundle in CommonJS format has no `import.meta.url`.
  const require = process
    .getBuiltinModule('node:module')
    .createRequire(import.meta.url ?? `${process.cwd()}/`);
  try {
    return require(name);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') throw error;
    throw new Error(`${neededBy} needs a package that is missing. Run: npm install ${install}`);
  }
}
