#!/usr/bin/env node
import { once } from 'node:events';
import { mkdirSync, readFileSync } from 'node:fs';
import { createServer, type Server } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { createRequire } from 'node:module';
import type { AddressInfo } from 'node:net';
import { networkInterfaces } from 'node:os';
import { join } from 'node:path';
import type { Bonjour } from 'bonjour-service';
import { requireOptional } from '../../src/support/optional-module.js';
import { SERVICE_TYPE } from '../../src/support/viewer-protocol.js';
import { findDriver } from '../../stores/sqlite/file.js';
import { connectSnippet } from '../snippet.js';
import { Archive } from './archive.js';
import { type Flags, HELP, parseFlags, STANDARD_INPUT } from './flags.js';
import { checkFiles, loadFiles, readStandardInput } from './inputs.js';
import { MemoryTable } from './memory-table.js';
import { warn } from './messages.js';
import { createHandler } from './routes.js';
import { SourceMaps } from './source-maps.js';
import { SqliteTable } from './sqlite-table.js';
import type { Table } from './table.js';

const TRIM_INTERVAL_MS = 60_000;
/** Memory is scarcer than disk. */
const MAX_MEMORY_BYTES = 250e6;

const isWildcard = (host: string): boolean => host === '0.0.0.0' || host === '::';

function openTable(folder: string | undefined): Table {
  if (!folder) return new MemoryTable();
  try {
    findDriver();
  } catch (error) {
    warn(`Keeping logs in memory only. ${(error as Error).message}`);
    return new MemoryTable();
  }
  const path = join(folder, 'viewer.db');
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    return new SqliteTable(path);
  } catch (error) {
    throw new Error(
      `Cannot use ${path}: ${(error as Error).message}. Choose another --data, or use --memory`,
    );
  }
}

/** An address at which other devices can reach a server that listens on `host`. */
function reachable(host: string): string {
  const outward = Object.values(networkInterfaces())
    .flat()
    .find((each) => each?.family === 'IPv4' && !each.internal);
  const address = isWildcard(host) ? (outward?.address ?? '127.0.0.1') : host;
  return address.includes(':') ? `[${address}]` : address;
}

function advertise({ service, host, tls }: Flags, port: number): Bonjour | undefined {
  if (!service) return undefined;
  const module = requireOptional<{ Bonjour: typeof Bonjour }>('bonjour-service', '--advertise');
  const bonjour = new module.Bonjour({}, (error: Error) => warn(`mDNS: ${error.message}`));
  bonjour.publish({
    name: service,
    type: SERVICE_TYPE,
    port,
    txt: { protocol: tls ? 'https' : 'http', ...(!isWildcard(host) && { address: host }) },
  });
  return bonjour;
}

function serve(tls: Flags['tls']): Server {
  if (!tls) return createServer();
  try {
    return createSecureServer({ cert: readFileSync(tls.cert), key: readFileSync(tls.key) });
  } catch (error) {
    throw new Error(
      `--tls-cert ${tls.cert} and --tls-key ${tls.key} must be a readable PEM pair: ${(error as Error).message}`,
    );
  }
}

async function main(flags: Flags): Promise<void> {
  const { host, token, tls, retention, files, follows } = flags;
  checkFiles(files, follows);
  const maps = flags.sourceMapFolders.map((folder) => new SourceMaps(folder));
  // First, so that a second viewer fails before it trims the database of the one that is running.
  const server = serve(tls);
  await once(server.listen(flags.port, host), 'listening').catch((error) => {
    throw error.code === 'EADDRINUSE'
      ? new Error(`Port ${flags.port} is in use. Choose another with --port`)
      : error;
  });
  const table = openTable(flags.data);
  const archive = new Archive(
    table,
    table.durable ? retention : { ...retention, maxBytes: Math.min(retention.maxBytes, MAX_MEMORY_BYTES) },
  );
  server.on('request', createHandler(archive, token, maps));
  await loadFiles(files, archive, follows);

  const { port } = server.address() as AddressInfo;
  const bonjour = advertise(flags, port);
  const url = `${tls ? 'https' : 'http'}://${reachable(host)}:${port}`;
  console.log(
    `The viewer is at ${url}/${token ? `#token=${encodeURIComponent(token)}` : ''}\n\nConnect an app:\n\n${connectSnippet(url, !!token)}\n`,
  );

  setInterval(
    () =>
      Promise.resolve()
        .then(() => archive.trim())
        .catch((error) => warn(error.message)),
    TRIM_INTERVAL_MS,
  );
  for (const signal of ['SIGINT', 'SIGTERM']) {
    process.once(signal, () => {
      table.close();
      if (bonjour) bonjour.unpublishAll(() => process.exit());
      else process.exit();
    });
  }
  if (files.includes(STANDARD_INPUT)) await readStandardInput(archive);
}

try {
  const flags = parseFlags(process.argv.slice(2));
  if (flags.help) console.log(HELP);
  else if (flags.version) console.log(createRequire(import.meta.url)('loco-shipper/package.json').version);
  else await main(flags);
} catch (error) {
  warn(`${(error as Error).message}. See --help`);
  process.exit(1);
}
