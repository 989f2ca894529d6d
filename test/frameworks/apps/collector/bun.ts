import { collectorWith, host, port } from './program.ts';

const collector = collectorWith((server: Bun.Server<undefined>) => server.hostname);
Bun.serve({ hostname: host, port, routes: { '/logs': collector }, fetch: collector });
