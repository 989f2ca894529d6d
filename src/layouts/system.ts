import { nodeProcess } from '../host/index.js';

/** Fetched when it is needed, so that a browser's bundle imports nothing of Node. */
export const os = (): typeof import('node:os') | undefined => nodeProcess()?.getBuiltinModule?.('node:os');

export const environment = (name: string): string | undefined => globalThis.process?.env?.[name];
