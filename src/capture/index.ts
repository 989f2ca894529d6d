// The door of `capture`: a log call becomes an entry, which is put into an outlet.
export { createCapture } from './capture.js';
export type { Capture, Demand, Outlet } from './door.js';
export { clearFilters, releaseFilters, runFilters } from './filters.js';
