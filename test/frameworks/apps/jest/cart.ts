import { getLogger } from 'loco-shipper';

const log = getLogger('cart');

export function pay(sum: number): void {
  log.debug('Paying');
  log.info('Paid {sum} €', { sum });
}
