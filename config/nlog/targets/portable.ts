import { CallbackSender } from '../../../senders/callback-sender.js';
import { MemorySender } from '../../../senders/memory-sender.js';
import { NullSender } from '../../../senders/null-sender.js';
import type { Sender } from '../../../src/contracts/sender.js';
import { lookUp } from '../../../src/layouts/render.js';
import { coloredConsole, plainConsole } from './console.js';
import { leaf, oneByOne } from './envelope.js';
import { readParameters } from './parameters.js';
import type { Branch, TargetContext, TargetTypes } from './target.js';
import { webService } from './web-service.js';
import { WRAPPER_TYPES } from './wrappers.js';

/** The branch of a target that needs only its layout's text. */
export function textLeaf(context: TargetContext, create: () => Sender): Branch[] {
  const { reader, layouts } = context;
  const text = layouts.find(reader, 'layout') ?? layouts.text(reader.element, undefined);
  return leaf(context, create(), { text });
}

function methodCall(context: TargetContext): Branch[] {
  const { reader, options } = context;
  const name = reader.required('methodName');
  const fullName = [reader.text('className')?.split(',')[0]?.trim(), name].filter(Boolean).join('.');
  const { methods } = options.extensions ?? {};
  const method =
    lookUp(methods, fullName) ??
    lookUp(methods, name) ??
    reader.fail(`needs "${fullName}" in the option extensions.methods`);
  const [layouts, parametersOf] = readParameters(context);
  const sender = new CallbackSender(async (logs) => {
    for (const log of logs)
      await (method as (...values: unknown[]) => unknown)(...parametersOf(log).map(([, value]) => value));
  });
  return leaf(context, oneByOne(context.expose(sender)), layouts);
}

function nullTarget(context: TargetContext): Branch[] {
  context.reader.raw('layout', 'formatMessage');
  context.reader.children('layout');
  return leaf(context, context.expose(new NullSender()), {});
}

/** The targets that need nothing of Node. */
export const PORTABLE_TYPES: TargetTypes = {
  ...WRAPPER_TYPES,
  console: plainConsole,
  coloredconsole: coloredConsole,
  memory(context) {
    const sender = new MemorySender({ maxLogs: context.reader.integer('maxLogsCount') || undefined });
    const isAlike = (earlier: Sender): earlier is MemorySender =>
      earlier instanceof MemorySender && earlier.maxLogs === sender.maxLogs;
    return textLeaf(context, () => context.expose(sender, isAlike));
  },
  null: nullTarget,
  debug: nullTarget,
  methodcall: methodCall,
  webservice: webService,
};
