import * as core from 'loco-shipper';
import * as browser from 'loco-shipper/browser';
import * as overlay from 'loco-shipper/overlay';
import * as schedulers from 'loco-shipper/schedulers';
import * as senders from 'loco-shipper/senders';
import * as stores from 'loco-shipper/stores';
import * as testing from 'loco-shipper/testing';
import { makeLogs } from './make-logs.js';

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
  ...makeLogs(core.Loco),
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
