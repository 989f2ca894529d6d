/** Configs from Windows separate folders with a backslash. */
export const withSlashes = (path: string): string => path.replaceAll('\\', '/');

/** Whether it begins with a drive, a share or one of cmd's variables. */
export const isWindowsPath = (path: string): boolean => /^\s*(\\\\|[a-z]:|%\w+%)/i.test(path);
