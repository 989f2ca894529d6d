import 'zone.js';
import '@angular/compiler';
import { Component, NgZone, provideZoneChangeDetection } from '@angular/core';
import { bootstrapApplication } from '@angular/platform-browser';
import { captureConsole, captureErrors, collapseRepeats, getLogger, Loco, matching } from 'loco-shipper';
import { browserConfig } from 'loco-shipper/browser';
import { Loco as Client } from 'loco-shipper/client';
import { OverlaySender } from 'loco-shipper/overlay';
import { serve } from 'loco-shipper/worker';

/** Ends a loop of logs and change detections, which would otherwise hang the page. */
const MAX_CHECKS = 200;

const log = getLogger('cart');
/** What was scheduled in Angular's zone, or called by the library there. */
const inZone = [];
let checks = 0;

class Cart {
  get total() {
    if (globalThis.app && ++checks < MAX_CHECKS) log.info('Total read');
    return 3;
  }
}
Component({ selector: 'app-cart', template: '{{ total }}' })(Cart);

// Angular forks its zone from this one, which thus hears of each of its tasks.
const witness = Zone.current.fork({
  name: 'witness',
  onScheduleTask(delegate, _current, target, task) {
    if (target.get('isAngularZone')) inZone.push(task.source);
    return delegate.scheduleTask(target, task);
  },
});

function fail() {
  throw new Error('Out of stock');
}

function start(url) {
  Loco.start(
    browserConfig({
      url,
      fetch(...args) {
        if (NgZone.isInAngularZone()) inZone.push('fetch');
        return fetch(...args);
      },
      senders: [[new OverlaySender({ open: true }), ['overlay']]],
      filters: [
        matching('repeated', collapseRepeats()),
        matching('dropped', () => null),
        matching('faulty', fail),
      ],
    }),
  );
  captureErrors();
  captureConsole();
}

/** The worker gets a 404, so the other side comes to run in the page too. */
function connect(url) {
  Client.connect(() => new Worker('/missing.js'), {
    fallback: async () => ({ default: serve(browserConfig({ url })) }),
    filters: [matching('repeated', collapseRepeats()), matching('faulty', fail)],
  });
  captureErrors();
  captureConsole();
}

async function bootstrap() {
  const application = await witness.run(() =>
    bootstrapApplication(Cart, { providers: [provideZoneChangeDetection()] }),
  );
  await application.whenStable();
  const zone = application.injector.get(NgZone);
  inZone.length = 0;

  globalThis.app = {
    Loco,
    log,
    start,
    Client,
    connect,
    fail,
    /** As an event handler would: change detection follows, once. */
    inside: (work) => void zone.run(work),
    state: () => ({ checks, inZone, isStable: zone.isStable && !zone.hasPendingMacrotasks }),
    isInZoneAfter: (method, loco = Loco) =>
      zone.run(async () => {
        await loco[method]();
        return NgZone.isInAngularZone();
      }),
  };
}

globalThis.ready = bootstrap();
