import type { LocoConfig } from '../contracts/config.js';

/** From the registry, since the config may be started by another copy of the package. */
const DORMANT: unique symbol = /* @__PURE__ */ Symbol.for('loco-shipper.dormant');

/** How long `start` passes over a config in silence: for good, or until the app asks for its logs to be sent. */
export type Dormancy = 'always' | 'untilFlush';

interface Marked extends LocoConfig {
  readonly [DORMANT]?: readonly [store: unknown, dormancy: Dormancy];
}

export const toDormant = (config: LocoConfig, dormancy: Dormancy): Marked => ({
  ...config,
  [DORMANT]: [config.store, dormancy],
});

/** A copy of a dormant config is dormant too, unless it has another store. */
export function dormancyOf(config: Marked): Dormancy | undefined {
  const [store, dormancy] = config[DORMANT] ?? [];
  return store === config.store ? dormancy : undefined;
}
