import { collectorWith, host, port } from './program.ts';

const collector = collectorWith((info: Deno.ServeHandlerInfo<Deno.NetAddr>) => info.remoteAddr.hostname);
Deno.serve({ hostname: host, port, onListen() {} }, collector);
