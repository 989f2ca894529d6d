import type { SmashedLog } from '../../../src/contracts/log.js';
import type { Layout } from '../layout-builder.js';
import type { TargetContext } from './target.js';

/** What a target writes before its first log, and after its last. Each gets that log, but has only its tag, level and time. */
export type Frame = Readonly<Record<'header' | 'footer', ((log: SmashedLog) => string) | undefined>>;

/** The target's own header and footer, or else those of its layout. */
export function readFrame({ reader, layouts }: TargetContext, layout: Layout): Frame {
  const read = (name: 'header' | 'footer'): Frame['header'] => {
    const line = layouts.find(reader, name) ?? layout[name];
    if (typeof line !== 'object') return line === undefined ? undefined : () => line;
    return (log) => line.smash({ message: '' }, name === 'footer' ? { ...log, time: Date.now() } : log);
  };
  return { header: read('header'), footer: read('footer') };
}
