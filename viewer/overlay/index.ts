export { OverlaySender, type OverlaySenderOptions } from './overlay-sender.js';
