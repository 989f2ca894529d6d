import { join } from 'node:path';
import { root } from './files.js';

const installed = (path) => join(root, 'test/platforms/node_modules', path);

export const bun = installed('.bin/bun');
export const deno = installed('.bin/deno');

/** The binary of a Node version that `test/platforms/install-nodes.sh` installs. */
export const otherNode = (version) => installed(`.nodes/${version}/bin/node`);
