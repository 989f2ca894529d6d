import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { Refusal } from '../../receivers/http/refusal.js';

export const isLoopback = (host: string): boolean =>
  /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

/** Decides who may write and who may read. */
export class Access {
  constructor(readonly token: string | undefined) {}

  /** Another site can point its own name at 127.0.0.1. Without a token, only the Host header gives that away. */
  checkHost({ headers }: IncomingMessage): void {
    if (!this.token && !isLoopback((headers.host ?? '').replace(/:\d+$/, ''))) {
      throw new Refusal(403, 'Without a token, the viewer answers only to localhost and 127.0.0.1');
    }
  }

  /** @param inQuery A token from the URL, which is all that a download link can carry. */
  checkToken({ headers }: IncomingMessage, inQuery?: string | null): void {
    const given = /^Bearer (.*)$/i.exec(headers.authorization ?? '')?.[1] ?? inQuery ?? '';
    if (this.token && !timingSafeEqual(digest(given), digest(this.token)))
      throw new Refusal(401, 'The token is missing or wrong');
  }

  checkOwnPage({ headers }: IncomingMessage): void {
    const isOwnOrigin = !headers.origin || headers.origin.replace(/^https?:\/\//, '') === headers.host;
    if (!isOwnOrigin || /^(cross|same)-site$/.test(`${headers['sec-fetch-site']}`))
      throw new Refusal(403, 'Other sites may send logs, but not read them');
  }
}
