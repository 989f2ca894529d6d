import { getLogger, Loco, withContext } from 'loco-shipper';
import type { NextRequest } from 'next/server';

const log = getLogger('orders');

export function POST(request: NextRequest) {
  return withContext({ path: request.nextUrl.pathname }, async () => {
    const { items } = await request.json();
    Loco.post('order.changed', { items });
    log.info('Saved the order', { items });
    return new Response(null, { status: 204 });
  });
}
