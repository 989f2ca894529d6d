import server from './logs.js';

addEventListener(
  'message',
  ({ origin, ports: [port] }) => origin === location.origin && port && server(port),
);
