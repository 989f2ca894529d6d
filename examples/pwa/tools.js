// The viewer and the in-page console get their copies through an instance of their own, so that the counts
// on the page are the collector's alone. An app would simply give the viewer a route in its config.
import { createLoco } from 'loco-shipper';
import { browserConfig } from 'loco-shipper/browser';
import { Loco } from 'loco-shipper/client';
import { OverlaySender } from 'loco-shipper/overlay';
import { ViewerSender } from 'loco-shipper/senders';
import { InMemoryStore } from 'loco-shipper/stores';

const tools = [
  new OverlaySender({ loco: Loco }),
  ...(VIEWER_URL ? [new ViewerSender({ url: VIEWER_URL, client: 'Example PWA' })] : []),
];

export const mirror = createLoco(
  browserConfig({ store: new InMemoryStore(), senders: tools.map((sender) => [sender, ['**']]) }),
);
