import { Loco } from 'loco-shipper';
import { browserConfig } from 'loco-shipper/browser';
import { InMemoryStore } from 'loco-shipper/stores';
import type { NextFetchEvent, NextRequest } from 'next/server';
import { collectorUrl } from './collector';

// The edge runtime shares nothing with the server and has no disk, so it gets an instance of its own.
Loco.start(browserConfig({ url: collectorUrl, store: new InMemoryStore() }), { replace: true });

export function middleware(request: NextRequest, event: NextFetchEvent) {
  Loco.post('edge.request', { path: request.nextUrl.pathname });
  event.waitUntil(Loco.flush());
}

export const config = { matcher: '/api/:path*' };
