// The documented entry point without session recording.
import mixpanel from 'mixpanel-browser/src/loaders/loader-module-core';

export function init(endpoint) {
  mixpanel.init('bench', {
    api_host: endpoint,
    app_host: endpoint,
    cdn: endpoint,
    lib_base_path: `${endpoint}/`,
    api_payload_format: 'json',
    autocapture: false,
    track_pageview: false,
    flags: false,
    remote_settings_mode: 'disabled',
    persistence: 'localStorage',
    batch_requests: true,
    batch_flush_interval_ms: 1000,
  });
}
export const log = (event) => mixpanel.track('log', event);
