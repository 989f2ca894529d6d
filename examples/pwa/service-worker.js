import { browserConfig, drainOnSync } from 'loco-shipper/browser';

// Sends what the tabs left behind, even after all of them have closed.
drainOnSync(browserConfig({ url: '/logs' }));

// The rest lets the page load offline.
const SHELL = ['/', '/app.js', '/style.css', '/icon.svg', '/manifest.json'];

addEventListener('install', (event) =>
  event.waitUntil(caches.open('shell').then((cache) => cache.addAll(SHELL))),
);
addEventListener('fetch', (event) => {
  if (!SHELL.includes(new URL(event.request.url).pathname)) return;
  event.respondWith(fetch(event.request).catch(() => caches.match(event.request)));
});
