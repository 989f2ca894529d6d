import * as core from 'loco-shipper';
import * as browser from 'loco-shipper/browser';
import * as overlay from 'loco-shipper/overlay';
import * as schedulers from 'loco-shipper/schedulers';
import * as senders from 'loco-shipper/senders';
import * as stores from 'loco-shipper/stores';
import * as testing from 'loco-shipper/testing';

class ClickLog {
  static tag = 'ui.click';
  constructor(n) {
    this.n = n;
  }
}

let clicks = 0;
document.querySelector('button').addEventListener('click', () => core.Loco.send(new ClickLog(clicks++)));

globalThis.app = {
  ...core,
  ...browser,
  ...overlay,
  ...schedulers,
  ...senders,
  ...stores,
  ...testing,
  ClickLog,
  errors: [],

  start({ manual, bulk, quiet, ...options }) {
    const internist = quiet
      ? undefined
      : { onError: (error, { stage }) => app.errors.push(`${stage}: ${error}`) };
    const scheduler = manual ? new schedulers.ManualSendingScheduler() : undefined;
    core.Loco.start(
      browser.browserConfig({ scheduler, extra: { internist, sendingBulkSize: bulk }, ...options }),
    );
  },

  /** Makes logs of about 200 bytes. */
  log(count, from = 0) {
    for (let n = from; n < from + count; n++) core.Loco.post('test', { n, text: 'x'.repeat(180) });
  },

  /** Logs in 50 slices over a second. */
  async logPaced(count, from) {
    for (let slice = 0; slice < 50; slice++) {
      await new Promise((resolve) => setTimeout(resolve, 20));
      app.log(count / 50, from + (slice * count) / 50);
    }
  },

  /** Resolves to the result of an IndexedDB request. */
  request: (request) =>
    new Promise((resolve, reject) => {
      request.onsuccess = () => resolve(request.result);
      request.onerror = () => reject(request.error);
    }),

  /** Runs `work` on the store's rows through a connection of its own. */
  async withRows(work) {
    const db = await app.request(indexedDB.open('loco-shipper'));
    const result = app.request(work(db.transaction('rows', 'readwrite').objectStore('rows')));
    db.close();
    return result;
  },
};
