import { createCollector } from 'loco-shipper/collector';
import { HttpSender } from 'loco-shipper/senders';
import { collectorUrl } from '../../../../collector';
import { checkedOptions } from '../../options';

export const POST = createCollector({
  sender: new HttpSender({ url: collectorUrl }),
  ...checkedOptions(async ({ params }: RouteContext<'/checked/[address]/sender'>) => (await params).address),
});
export const OPTIONS = POST;
