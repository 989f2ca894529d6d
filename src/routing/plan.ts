import type { LocoConfig, Route, RouteOptions } from '../contracts/config.js';
import type { Filter } from '../contracts/filter.js';
import type { Smasher } from '../contracts/log.js';
import type { SendingScheduler } from '../contracts/scheduler.js';
import type { Sender } from '../contracts/sender.js';
import {
  check,
  checkFunctions,
  checkMethods,
  checkNames,
  checkNumbers,
  isObject,
} from '../support/checks.js';
import { nameOf } from '../support/names.js';
import { createRouter, type Router } from './router.js';

/** A sender with all its settings. */
export interface Destination {
  readonly name: string;
  readonly sender: Sender;
  readonly options: RouteOptions & { readonly smasher: Smasher; readonly scheduler: SendingScheduler };
}

/** A config that has been checked and prepared for use. */
export interface Plan {
  readonly config: LocoConfig;
  readonly destinations: readonly Destination[];
  /** The name of the default sender, if there is one. */
  readonly defaultName: string | undefined;
  readonly router: Router<Destination>;
  /** Those of the config and of every route. */
  readonly allFilters: readonly Filter[];
  /** A copy of `config.senders`, which may be an iterator that runs only once. */
  readonly routes: readonly Route[];
}

const CONFIG_NAMES = 'store smasher scheduler senders filters minLevel strict onStart extra';
const OPTION_NAMES =
  'smasher scheduler filters defaultSender internist sendingBulkSize sendingBulkBytes sendingTimeoutMs';

/** Throws on a bad config, before anything has been started. */
export function toPlan(config: LocoConfig): Plan {
  check(isObject(config), 'the config', 'an object, such as browserConfig({ url })');
  checkNames(config, CONFIG_NAMES);
  const { store, smasher, scheduler, senders, extra = {}, filters, minLevel } = config;
  checkMethods(store, 'store', 'store', 'load', 'delete');
  checkMethods(smasher, 'smasher', 'smash');
  checkMethods(scheduler, 'scheduler', 'schedule');
  const isIterable = isObject(senders) && Symbol.iterator in senders;
  const routes = isIterable ? [...senders] : [];
  check(
    isIterable && routes.every((route) => Array.isArray(route?.[1])),
    'senders',
    'a list of [sender, [matchers]]',
  );

  checkFunctions(filters, 'filters');

  const byName = new Map<string, Destination>();
  const add = (option: string, sender: Sender, own?: RouteOptions): Destination => {
    checkMethods(sender, option, 'send');
    const name = nameOf(sender);
    check(typeof name === 'string', "a sender's name", 'a string');
    const destination = byName.get(name) ?? { name, sender, options: { ...extra, smasher, scheduler } };
    check(destination.sender === sender, `the sender name "${name}"`, 'unique: give each sender a name');
    byName.set(name, destination);
    const given = Object.entries(own ?? {}).filter(([, value]) => value !== undefined);
    const options = Object.assign(destination.options, Object.fromEntries(given));
    const { sendingBulkSize, sendingBulkBytes, sendingTimeoutMs } = options;
    checkNames(options, OPTION_NAMES);
    checkNumbers({ sendingBulkSize, sendingBulkBytes, sendingTimeoutMs });
    checkFunctions(options.filters, 'filters');
    checkMethods(options.smasher, `the smasher of ${name}`, 'smash');
    checkMethods(options.scheduler, `the scheduler of ${name}`, 'schedule');
    return destination;
  };
  const targets = routes.map(
    ([sender, matchers, own]) =>
      [sender === null ? null : add('each sender', sender, own), matchers] as const,
  );
  const byDefault = extra.defaultSender && add('extra.defaultSender', extra.defaultSender);
  const router = createRouter(targets, byDefault, minLevel);
  const destinations = [...byName.values()];
  const allFilters = [filters, ...destinations.map(({ options }) => options.filters)].flatMap(
    (own) => own ?? [],
  );
  return { config, routes, destinations, defaultName: byDefault?.name, router, allFilters };
}
