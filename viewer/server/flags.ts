import { homedir, hostname } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { VIEWER_PORT } from '../../src/support/viewer-protocol.js';
import { isLoopback } from './access.js';
import type { Retention } from './archive.js';

export const HELP: string = `Usage: loco-viewer [flags] [file...]

Collects logs at POST /logs, and OTLP as JSON at POST /v1/logs, and shows them live in a web page.
Files are loaded at the start: JSON, logfmt or plain text, gzipped or not, or the SQLite file of
a queue. The file - is standard input, as in: npm run dev 2>&1 | loco-viewer -

  -f, --follow      Go on reading the files as they grow, through rotation
  --source-maps DIR Map minified stacks through the source maps in this folder. May be repeated
  --port N          Port to listen on; 0 picks a free one. Default: ${VIEWER_PORT}
  --host ADDRESS    Address to listen on. Any but loopback needs a token. Default: 127.0.0.1
  --token TEXT      Secret that reading and writing then need. Also read from LOCO_VIEWER_TOKEN
  --tls-cert FILE   Serve HTTPS with this PEM certificate
  --tls-key FILE    The certificate's PEM key
  --advertise       Announce the viewer by mDNS. Needs --host and the package bonjour-service
  --name NAME       The name to announce. Default: this machine's
  --data DIR        Folder for the database. Default: ~/.loco-viewer
  --memory          Keep logs in memory only
  --max-logs N      Logs to keep; the oldest go first. Default: 2000000
  --max-mb N        Megabytes of logs to keep. Default: 1000
  --max-days N      Days to keep a log after it arrived. Default: 30
  -v, --version     Show the version
  -h, --help        Show this text
`;

export const STANDARD_INPUT = '-';

export interface Flags {
  readonly help: boolean;
  readonly version: boolean;
  readonly port: number;
  readonly host: string;
  readonly token: string | undefined;
  readonly tls: { readonly cert: string; readonly key: string } | undefined;
  /** The name to advertise, if any. */
  readonly service: string | undefined;
  /** The data folder, unless logs stay in memory. */
  readonly data: string | undefined;
  readonly retention: Retention;
  readonly files: readonly string[];
  readonly follows: boolean;
  readonly sourceMapFolders: readonly string[];
}

const [TEXT, SWITCH] = [{ type: 'string' }, { type: 'boolean' }] as const;
const OPTIONS = {
  follow: { ...SWITCH, short: 'f' },
  'source-maps': { ...TEXT, multiple: true },
  port: TEXT,
  host: TEXT,
  token: TEXT,
  'tls-cert': TEXT,
  'tls-key': TEXT,
  advertise: SWITCH,
  name: TEXT,
  data: TEXT,
  memory: SWITCH,
  'max-logs': TEXT,
  'max-mb': TEXT,
  'max-days': TEXT,
  version: { ...SWITCH, short: 'v' },
  help: { ...SWITCH, short: 'h' },
} as const;

function positive(flag: string, text: string | undefined, otherwise: number): number {
  const value = Number(text ?? otherwise);
  if (!(value > 0)) throw new Error(`--${flag} must be a number above 0, not "${text}"`);
  return value;
}

function split(
  args: string[],
): ReturnType<typeof parseArgs<{ options: typeof OPTIONS; allowPositionals: true }>> {
  try {
    return parseArgs({ args, options: OPTIONS, allowPositionals: true });
  } catch (error) {
    // Node's first sentence names the flag. The rest is advice for programmers.
    throw new Error((error as Error).message.split(/\.(?:\s|$)/)[0]);
  }
}

/** Throws an error that names the flag at fault. */
export function parseFlags(args: string[]): Flags {
  const { values, positionals } = split(args);
  const {
    host = '127.0.0.1',
    port = `${VIEWER_PORT}`,
    token = process.env.LOCO_VIEWER_TOKEN || undefined,
    'tls-cert': cert,
    'tls-key': key,
  } = values;
  if (!/^\d+$/.test(port) || Number(port) > 65_535)
    throw new Error(`--port must be from 0 to 65535, not "${port}"`);
  if (!isLoopback(host) && !token)
    throw new Error(`Listening on ${host} needs --token, or others on the network could read the logs`);
  if (token !== undefined && !/^[!-~]+$/.test(token))
    throw new Error('--token must be ASCII with no spaces, and not empty');
  if (!cert !== !key) throw new Error('--tls-cert and --tls-key go together');
  if (values.advertise && isLoopback(host))
    throw new Error('--advertise needs a --host that others can reach');
  if (values.name && !values.advertise) throw new Error('--name goes with --advertise');
  if (values.follow && !positionals.length) throw new Error('--follow needs a file');
  return {
    help: !!values.help,
    version: !!values.version,
    port: Number(port),
    host,
    token,
    tls: cert && key ? { cert, key } : undefined,
    service: values.advertise ? (values.name ?? hostname()) : undefined,
    data: values.memory ? undefined : (values.data ?? join(homedir(), '.loco-viewer')),
    retention: {
      maxLogs: positive('max-logs', values['max-logs'], 2_000_000),
      maxBytes: positive('max-mb', values['max-mb'], 1000) * 1e6,
      maxAgeMs: positive('max-days', values['max-days'], 30) * 86_400_000,
    },
    files: positionals,
    follows: !!values.follow,
    sourceMapFolders: values['source-maps'] ?? [],
  };
}
