import { Loco } from 'loco-shipper';
import { createCollector } from 'loco-shipper/collector';
import { checkedOptions } from '../../options';

export const POST = createCollector({
  loco: Loco,
  ...checkedOptions(async ({ params }: RouteContext<'/checked/[address]/loco'>) => (await params).address),
});
export const OPTIONS = POST;
