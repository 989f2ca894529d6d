import { datadogLogs } from '@datadog/browser-logs';

// v7 has no option for its rate limit (3,000 a minute per status) or its 30 s batch timer, and no public flush.
export function init(endpoint) {
  datadogLogs.init({
    clientToken: 'bench',
    proxy: `${endpoint}/dd`,
    sessionSampleRate: 100,
    sessionPersistence: 'local-storage',
    telemetrySampleRate: 0,
    forwardErrorsToLogs: false,
  });
}
export const log = ({ message, ...context }) => datadogLogs.logger.info(message, context);
