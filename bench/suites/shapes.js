import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { alternate, printTable } from '../figures.js';
import { SHAPES, WAYS } from '../node/shapes.js';

const program = fileURLToPath(new URL('../node/post-shape.js', import.meta.url));

export async function run({ runs }) {
  const rows = [];
  for (const shape of Object.keys(SHAPES)) {
    const results = await alternate(Object.keys(WAYS), runs, async (way) => {
      const { stdout } = await promisify(execFile)(process.execPath, [program, shape, way]);
      return JSON.parse(stdout);
    });
    rows.push([shape, ...Object.values(results).map(({ ms }) => ms)]);
  }
  printTable('The first post of a hard shape in a new process, ms', [['Log', ...Object.keys(WAYS)], ...rows]);
}
