import express, { type Request } from 'express';
import { toNodeHandler } from 'loco-shipper/collector';
import { collectorWith, host, name, port } from './program.ts';

// In this environment, Express does not print what its parsers refuse.
const app = express().set('env', 'test');
app.use((_request, response, next) => {
  response.vary('Cookie');
  next();
});
if (name === 'json') app.use(express.json());
if (name === 'text') app.use(express.text({ type: '*/*', limit: '3mb' }));
if (name === 'raw') app.use(express.raw({ type: '*/*', limit: '3mb' }));
if (name === 'drained')
  app.use(express.urlencoded({ extended: false }), (request, _response, next) =>
    request.resume().on('end', next),
  );
app.all('/logs', toNodeHandler(collectorWith((request: Request) => request.ip)));
app.listen(port, host);
