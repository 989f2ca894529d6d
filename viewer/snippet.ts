/** The code that connects an app to the viewer at `url`. */
export const connectSnippet = (
  url: string,
  needsToken: boolean,
): string => `import { getLogger, Loco } from 'loco-shipper';
import { browserConfig } from 'loco-shipper/browser'; // or nodeConfig from 'loco-shipper/node'
import { ViewerSender } from 'loco-shipper/senders';

const viewer = new ViewerSender({ client: 'My app', url: '${url}'${needsToken ? ", token: 'YOUR TOKEN'" : ''} });
Loco.start(browserConfig({ defaultSender: viewer }));
getLogger('app').info('Hello, viewer');`;
