import { createServer, type IncomingMessage } from 'node:http';
import { createServer as createHttp2Server, type Http2ServerRequest } from 'node:http2';
import { toNodeHandler } from 'loco-shipper/collector';
import { collectorWith, host, name, port } from './program.ts';

const server =
  name === 'http2'
    ? createHttp2Server(
        toNodeHandler(collectorWith(({ socket }: Http2ServerRequest) => socket.remoteAddress)),
      )
    : createServer(toNodeHandler(collectorWith(({ socket }: IncomingMessage) => socket.remoteAddress)));
server.listen(port, host);
