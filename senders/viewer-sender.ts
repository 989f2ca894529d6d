import type { SmashedLog } from '../src/contracts/log.js';
import {
  type Sender,
  type SendingContext,
  type SendingOutcome,
  SendingResult,
} from '../src/contracts/sender.js';
import { nodeProcess } from '../src/host/index.js';
import { check } from '../src/support/checks.js';
import { CLIENT_HEADER, VIEWER_PORT, type ViewerClient } from '../src/support/viewer-protocol.js';
import type { HttpOptions } from './http/endpoint.js';
import { HttpSender } from './http/http-sender.js';

/** The options of `ViewerSender`. */
export interface ViewerSenderOptions extends Omit<HttpOptions, 'url' | 'headers'> {
  /**
   * The viewer's address, or a function that finds it. That is asked again after each failure.
   * @default 'http://127.0.0.1:7707'
   */
  readonly url?: string | URL | (() => Promise<string>);
  /**
   * What the viewer calls this app. It adds the kind of device.
   * @default the page's host, or the script's name
   */
  readonly client?: string;
  /** More to show beside the device's details, such as the app's version. */
  readonly details?: Readonly<Record<string, string>>;
  /** For a viewer that was started with `--token`. */
  readonly token?: string;
}

/** Later names also appear in the user agents of earlier ones. */
const BROWSERS = { Edge: /Edg/, Firefox: /Firefox|FxiOS/, Chrome: /Chrome|CriOS/, Safari: /Safari/ };
const SYSTEMS = {
  Android: /Android/,
  iOS: /iPhone|iPad/,
  Windows: /Windows/,
  macOS: /Mac OS/,
  Linux: /Linux/,
};

function describeDevice(): [app: string, device: string, details: Record<string, string>] {
  const { process, navigator, location, screen, document } = globalThis;
  const os = document ? undefined : nodeProcess()?.getBuiltinModule?.('node:os');
  if (os) {
    const runtime = ['bun', 'deno', 'node'].find((name) => process.versions[name]) ?? '';
    const details = {
      runtime: `${runtime} ${process.versions[runtime]}`,
      system: `${os.type()} ${os.release()} ${process.arch}`,
    };
    return [process.argv[1]?.replace(/^.*[\\/]/, '') ?? runtime, os.hostname(), details];
  }
  const { userAgent = '', language = '' } = navigator ?? {};
  const device = [BROWSERS, SYSTEMS].flatMap(
    (table) => Object.entries(table).find(([, sign]) => sign.test(userAgent))?.[0] ?? [],
  );
  return [
    location?.host || 'app',
    device.join(' on '),
    { userAgent, language, ...(screen && { screen: `${screen.width}×${screen.height}` }) },
  ];
}

function classify({ status }: Response): undefined {
  if (status === 401) throw new Error("The viewer answered 401: give ViewerSender the viewer's token");
}

/** Sends logs to `loco-viewer`, with the name of this app and the details of its device. */
export class ViewerSender implements Sender {
  readonly name: string;
  readonly keepalive: boolean = true;
  readonly #find: (() => Promise<string>) | undefined;
  readonly #senderAt: (url: string | URL) => HttpSender;
  #sender: HttpSender | undefined;

  constructor(options: ViewerSenderOptions = {}) {
    const [app, device, known] = describeDevice();
    const {
      name = 'ViewerSender',
      url = `http://127.0.0.1:${VIEWER_PORT}`,
      client = app,
      details,
      token,
      ...http
    } = options;
    check(typeof client === 'string' && client, 'client', 'a name');
    const identity: ViewerClient = {
      name: device ? `${client} (${device})` : client,
      details: { ...known, ...details },
    };
    const headers = {
      [CLIENT_HEADER]: encodeURIComponent(JSON.stringify(identity)),
      ...(token && { authorization: `Bearer ${token}` }),
    };
    this.name = name;
    this.#senderAt = (base) =>
      new HttpSender({ ...http, url: `${base}`.replace(/(\/logs)?\/?$/, '/logs'), headers, classify });
    // Made in either case, so that the options are checked now.
    const sender = this.#senderAt(typeof url === 'function' ? '' : url);
    if (typeof url === 'function') this.#find = url;
    else this.#sender = sender;
  }

  async send(logs: readonly SmashedLog[], context: SendingContext): Promise<SendingOutcome> {
    this.#sender ??= this.#senderAt((await this.#find?.()) ?? '');
    const outcome = await this.#sender.send(logs, context);
    if (this.#find && outcome.result === SendingResult.RETRY) this.#sender = undefined;
    return outcome;
  }
}
