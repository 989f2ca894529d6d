import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type * as portable from './index.js';
import { createConfig } from './nlog-config.js';
import { NODE } from './node-platform.js';

export { NLogConfigError } from './element.js';

export const parseNLogConfig: typeof portable.parseNLogConfig = (source, options = {}) =>
  createConfig(source, options, NODE);

export const loadNLogConfig: typeof portable.loadNLogConfig = async (path, options = {}) => {
  const file = path instanceof URL ? fileURLToPath(path) : resolve(path);
  const source = (options.readFile ?? NODE.readFile)?.(file) ?? '';
  return createConfig(source, { ...options, file }, NODE, true);
};
