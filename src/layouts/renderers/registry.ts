import { textOf } from '../event.js';
import { type LayoutOptions, READS, type RendererFactory } from '../render.js';
import { normalize } from '../settings.js';
import { ENCODERS } from './encoders.js';
import { CALL_SITE_RENDERERS } from './of-call-site.js';
import { FOLDER_RENDERERS } from './of-folders.js';
import { LOG_RENDERERS } from './of-log.js';
import { PROPERTY_RENDERERS } from './of-properties.js';
import { requestRenderer } from './of-request.js';
import { SURROUNDING_RENDERERS } from './of-surroundings.js';
import type { Renderer, Wrapper } from './renderer.js';
import { WRAPPERS } from './wrappers.js';

const RENDERERS = new Map(
  Object.entries({
    ...LOG_RENDERERS,
    ...PROPERTY_RENDERERS,
    ...CALL_SITE_RENDERERS,
    ...SURROUNDING_RENDERERS,
    ...FOLDER_RENDERERS,
  }),
);
const WRAPPERS_BY_NAME = new Map(Object.entries({ ...WRAPPERS, ...ENCODERS }));

/** The wrapper that an option brings in, where its name is not the wrapper's. */
const WRAPPER_OF_OPTION = new Map(
  Object.entries({
    padding: 'pad',
    padcharacter: 'pad',
    fixedlength: 'pad',
    alignmentontruncation: 'pad',
    cachedseconds: 'cached',
    clearcache: 'cached',
    fsnormalize: 'filesystemnormalize',
    toupper: 'uppercase',
    tolower: 'lowercase',
  }),
);

/** What NLog and its own packages have, and JavaScript has no counterpart of. To use one is no slip. */
const LACKING_RENDERER =
  /^(identity|windowsidentity|assemblyversion|installcontext|objectpath|processinfo|gc|performancecounter|qpc|registry|filecontents|log4jxmlevent|iissitename|activity|localip|scopetiming|ndlctiming)$/;
const LACKING_OPTION =
  /^(culture|objectpath|generatedfromlogevent|replacegroupname|escapedatanloglegacy|includecallerinformation)$/;

export const isLackingRenderer = (name: string): boolean => LACKING_RENDERER.test(normalize(name));
export const isLackingOption = (name: string): boolean => LACKING_OPTION.test(normalize(name));

export const wrapperFor = (option: string): Wrapper | undefined =>
  WRAPPERS_BY_NAME.get(WRAPPER_OF_OPTION.get(normalize(option)) ?? normalize(option));

const fromFactory = (factory: RendererFactory): Renderer => ({
  mainOption: 'value',
  create(settings) {
    const own = settings.unread.filter((name) => !wrapperFor(name));
    const render = factory(
      Object.fromEntries(own.map((name) => [name.toLowerCase(), settings.pattern(name) ?? ''])),
    );
    return (log, meta) => textOf(render(log, meta));
  },
});

const fromWrapper = (wrapper: Wrapper): Renderer => ({
  mainOption: 'inner',
  reads: READS.nothing,
  create: (settings) => wrapper(settings.layout('inner'), settings),
});

/** The user's own come first. */
export function findRenderer(written: string, own: LayoutOptions['renderers'] = {}): Renderer | undefined {
  const name = normalize(written);
  const factory = Object.entries(own).find(([each]) => normalize(each) === name)?.[1];
  if (factory) return fromFactory(factory);
  const wrapper = WRAPPERS_BY_NAME.get(name);
  return RENDERERS.get(name) ?? (wrapper ? fromWrapper(wrapper) : requestRenderer(name, wrapperFor));
}
