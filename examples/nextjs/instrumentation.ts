import { Loco, setGlobalContext } from 'loco-shipper';
import { collectorUrl } from './collector';

export async function register() {
  // Next also runs this file in its edge runtime, which has no SQLite.
  if (process.env.NEXT_RUNTIME === 'nodejs') {
    const { nodeConfig } = await import('loco-shipper/node');
    Loco.start(nodeConfig({ url: collectorUrl }), { replace: true });
    setGlobalContext({ service: 'shop' });
  }
}
