import { describe } from 'vitest';
import { clientSessions } from '../support/client.js';
import { testLossUnder } from './loss-matrix.js';

const startClient = clientSessions();

describe.concurrent.for([
  ['dedicated', [503, 'offline']],
  ['shared', [503]],
  ['service', ['offline']],
  ['chunk', ['down']],
  ['iframe', [503]],
])('through a target of the kind %s', ([kind, outages]) => {
  testLossUnder(process.env.SOAK ? ['down', 503, 'offline'] : outages, (context, isKilled) =>
    startClient(context, kind, isKilled),
  );
});
