export const VIEWER_PORT = 7707;
/** Holds a {@link ViewerClient} as percent-encoded JSON. */
export const CLIENT_HEADER = 'x-loco-client';
/** The mDNS service type, as in `_loco-viewer._tcp`. */
export const SERVICE_TYPE = 'loco-viewer';

export interface ViewerClient {
  readonly name: string;
  readonly details: Readonly<Record<string, string>>;
}
