import type { ComponentChildren, JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { LoggedImage } from '../../src/logger/image.js';
import { escapeControls } from '../../src/support/controls.js';
import { count, hexDump } from './format.js';
import { LoggedText } from './logged-text.js';

const MAX_DUMP_BYTES = 4096;
/** Not SVG, which is a document and no mere picture. */
const PICTURE_TYPE = /^image\/(png|jpeg|gif|webp|avif)$/;

export const Section = ({ title, children }: { title: string; children: ComponentChildren }): JSX.Element => (
  <section>
    <h3>{escapeControls(title)}</h3>
    {children}
  </section>
);

/** @param mapped The same through source maps, which is shown first. */
export function Stack({ text, mapped }: { text: string; mapped: string | undefined }): JSX.Element {
  const [showsMapped, setShowsMapped] = useState(true);
  return (
    <div>
      <pre class="stack">
        <LoggedText text={(showsMapped && mapped) || text} />
      </pre>
      {mapped && (
        <button type="button" class="link" onClick={() => setShowsMapped(!showsMapped)}>
          {showsMapped ? 'Show as logged' : 'Show through source maps'}
        </button>
      )}
    </div>
  );
}

export function Bytes({ path, value }: { path: string; value: LoggedImage }): JSX.Element {
  const { type, byteLength, base64 } = value;
  // What was cut to fit ends in a mark, and perhaps within a group of four.
  const [clean = ''] = /^(?:[\w+/]{4})*(?:[\w+/]{2}==|[\w+/]{3}=)?/.exec(base64.replaceAll('_', '/')) ?? [];
  const title = `${path} · ${type} · ${count(byteLength)} bytes`;
  if (PICTURE_TYPE.test(type))
    return (
      <Section title={title}>
        <img alt={path} src={`data:${type};base64,${clean}`} />
      </Section>
    );
  const bytes = atob(clean).slice(0, MAX_DUMP_BYTES);
  return (
    <Section title={bytes.length < byteLength ? `${title}, of which the first` : title}>
      <pre class="dump">{hexDump(bytes)}</pre>
    </Section>
  );
}
