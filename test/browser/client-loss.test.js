import { clientSessions } from '../support/client.js';
import { testLossUnder } from './loss-matrix.js';

const startClient = clientSessions();

// The other outages and kinds of target are in client-loss.slow.test.js.
testLossUnder(['down'], (context, isKilled) => startClient(context, 'dedicated', isKilled));
