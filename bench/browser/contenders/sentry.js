import {
  BrowserClient,
  defaultStackParser,
  getCurrentScope,
  logger,
  makeBrowserOfflineTransport,
  makeFetchTransport,
} from '@sentry/browser';

let client;

// A hand-built client is the documented way to leave the default integrations out of the bundle.
export function init(endpoint) {
  client = new BrowserClient({
    dsn: `${endpoint.replace('//', '//bench@')}/1`,
    integrations: [],
    stackParser: defaultStackParser,
    sendClientReports: false,
    transport: makeBrowserOfflineTransport(makeFetchTransport),
    transportOptions: { flushAtStartup: true, maxQueueSize: 1000, bufferSize: 1000 },
  });
  getCurrentScope().setClient(client);
  client.init();
  // Logs otherwise stay in memory for up to 5 s.
  setInterval(flush, 1000);
}
export const log = ({ message, ...attributes }) => logger.info(message, attributes);
export const flush = () => client.flush(1000);
