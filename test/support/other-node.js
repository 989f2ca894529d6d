import { join } from 'node:path';
import { root } from './files.js';

/** The binary of a Node version that `test/platforms/install-nodes.sh` installs. */
export const otherNode = (version) => join(root, 'test/platforms/node_modules/.nodes', version, 'bin/node');
