import { Loco } from 'loco-shipper';
import { createCollector } from 'loco-shipper/collector';

// The page's logs join the server's own, in the SQLite queue of instrumentation.ts.
export const POST = createCollector({ loco: Loco });
