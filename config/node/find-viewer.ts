import type { Bonjour } from 'bonjour-service';
import { checkNoOthers } from '../../src/support/checks.js';
import { requireOptional } from '../../src/support/optional-module.js';
import { SERVICE_TYPE } from '../../src/support/viewer-protocol.js';

/** The options of `findViewer`. */
export interface FindViewerOptions {
  /**
   * The name that the viewer was given with `--name`.
   * @default the first viewer that answers
   */
  readonly name?: string;
  /** @default 5000 */
  readonly timeoutMs?: number;
}

/**
 * Finds a viewer that was started with `--advertise` on the local network, and gives its URL. Rejects if
 * none answers in time. Needs the package bonjour-service. Any machine there can pose as a viewer.
 */
export function findViewer({ name, timeoutMs = 5000, ...others }: FindViewerOptions = {}): Promise<string> {
  checkNoOthers(others);
  let [bonjour, timer]: [Bonjour?, NodeJS.Timeout?] = [];
  return new Promise<string>((resolve, reject) => {
    const module = requireOptional<{ Bonjour: typeof Bonjour }>('bonjour-service', 'findViewer()');
    bonjour = new module.Bonjour({}, reject);
    timer = setTimeout(
      () => reject(new Error(`No viewer ${name ? `named "${name}" ` : ''}answered within ${timeoutMs} ms`)),
      timeoutMs,
    );
    bonjour.find({ type: SERVICE_TYPE }, (service) => {
      const { protocol = 'http', address = service.referer?.address } = service.txt ?? {};
      const host = String(address).includes(':') ? `[${address}]` : address;
      if (!name || service.name === name)
        resolve(`${protocol === 'https' ? protocol : 'http'}://${host}:${service.port}`);
    });
  }).finally(() => {
    clearTimeout(timer);
    bonjour?.destroy();
  });
}
