import { browserConfig } from '../../../dist/config/browser/index.js';
import { serve } from '../../../dist/receivers/port/index.js';

serve(browserConfig({ url: `${self.name}/logs` }));
