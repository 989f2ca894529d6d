// The slim build with only the Logs extension.
import { LogsExtensions } from 'posthog-js/dist/extension-bundles';
import posthog from 'posthog-js/dist/module.slim.no-external';

export function init(endpoint) {
  posthog.init('bench', {
    __extensionClasses: { ...LogsExtensions },
    api_host: endpoint,
    ui_host: endpoint,
    asset_host: endpoint,
    flags_api_host: endpoint,
    autocapture: false,
    capture_pageview: false,
    capture_pageleave: false,
    disable_session_recording: true,
    advanced_disable_flags: true,
    disable_external_dependency_loading: true,
    opt_out_useragent_filter: true, // headless Chromium counts as a bot
    persistence: 'localStorage',
    rate_limiting: { events_per_second: 100_000, events_burst_limit: 100_000 },
    logs: { flushIntervalMs: 1000, maxLogsPerInterval: 100_000 },
  });
}
export const log = ({ message, level, ...attributes }) =>
  posthog.captureLog({ body: message, level, attributes });
