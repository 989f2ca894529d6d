import type { LocoLog } from '../../contracts/log.js';
import type { CallSite } from '../../logger/record.js';
import { framesOf } from '../event.js';
import type { RendererSettings, Renderers } from './renderer.js';

const fileOf = ({ file }: CallSite, withFolder = true): string =>
  withFolder ? file : file.replace(/^.*[\\/]/, '');
const place = (frame: CallSite, withFolder?: boolean): string => `${fileOf(frame, withFolder)}:${frame.line}`;
const functionOf = (frame: CallSite): string => frame.function ?? '<anonymous>';

/** The frames after those that `skipFrames` passes over. */
function frames(settings: RendererSettings, count: number): (log: LocoLog) => CallSite[] {
  const skip = settings.integer('skipFrames') ?? 0;
  if (settings.flag('captureStackTrace') !== false)
    settings.compiler.callSiteFrames = Math.max(settings.compiler.callSiteFrames, skip + count);
  return (log) => framesOf(log).slice(skip, skip + count);
}

/** Renderers of where a log was made. */
export const CALL_SITE_RENDERERS: Renderers = {
  callsite: {
    create(settings) {
      const read = frames(settings, 1);
      const [withClass = true, withMethod = true, withFile, withFolder] = [
        'className',
        'methodName',
        'fileName',
        'includeSourcePath',
      ].map((name) => settings.flag(name));
      // JavaScript has no namespaces, and names its closures itself.
      settings.raw('includeNamespace', 'cleanNamesOfAnonymousDelegates', 'cleanNamesOfAsyncContinuations');
      return (log) => {
        const [frame] = read(log);
        if (!frame) return '';
        const [, owner, method] = /^(?:(.*)\.)?(.*)$/s.exec(functionOf(frame)) ?? [];
        return (
          [withClass && owner, withMethod && method].filter(Boolean).join('.') +
          (withFile ? `(${place(frame, withFolder)})` : '')
        );
      };
    },
  },
  callsitelinenumber: {
    create(settings) {
      const read = frames(settings, 1);
      return (log) => `${read(log)[0]?.line ?? ''}`;
    },
  },
  callsitefilename: {
    create(settings) {
      const [read, withFolder] = [frames(settings, 1), settings.flag('includeSourcePath')];
      return (log) =>
        read(log)
          .map((frame) => fileOf(frame, withFolder))
          .join();
    },
  },
  stacktrace: {
    create(settings) {
      const read = frames(settings, settings.integer('topFrames') ?? 3);
      const format = settings.choice('format', ['Flat', 'DetailedFlat', 'Raw']) ?? 'Flat';
      const separator = settings.constant('separator', format === 'Raw' ? '\n' : ' => ');
      const describe = (frame: CallSite): string =>
        format === 'Flat' ? functionOf(frame) : `${functionOf(frame)}(${place(frame)})`;
      const innermostFirst = settings.flag('reverse');
      return (log) => (innermostFirst ? read(log) : read(log).reverse()).map(describe).join(separator);
    },
  },
};
