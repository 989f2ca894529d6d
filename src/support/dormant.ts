import type { LocoConfig } from '../contracts/config.js';

/** From the registry, since the config may be started by another copy of the package. */
const DORMANT: unique symbol = /* @__PURE__ */ Symbol.for('loco-shipper.dormant');

/** A config that `start` passes over in silence. So is a copy of it, unless that has another store. */
export const toDormant = (config: LocoConfig): LocoConfig =>
  Object.assign(config, { [DORMANT]: config.store });

export const isDormant = (config: LocoConfig & { [DORMANT]?: unknown }): boolean =>
  config[DORMANT] === config.store;
