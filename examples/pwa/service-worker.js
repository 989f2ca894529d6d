import { drainOnSync } from 'loco-shipper/browser';
import { serve } from 'loco-shipper/worker';
import { createConfig } from './config.js';

// Stores and sends the logs of every tab.
serve(createConfig());

// Sends what is left once the device is online, even after every tab has closed.
drainOnSync(createConfig());

// The rest lets the page load offline. The build defines SHELL as the paths of its files.
addEventListener('install', (event) =>
  event.waitUntil(caches.open('shell').then((cache) => cache.addAll(SHELL))),
);
addEventListener('fetch', (event) => {
  if (!SHELL.includes(new URL(event.request.url).pathname)) return;
  event.respondWith(fetch(event.request).catch(() => caches.match(event.request)));
});
