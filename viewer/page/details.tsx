import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { LoggedImage } from '../../src/logger/image.js';
import { toText } from '../../src/logger/record.js';
import { isObject } from '../../src/support/checks.js';
import { splitMessage } from '../../src/support/content.js';
import type { WireRecord } from '../api.js';
import { isLoggedBytes, isLoggedError, type LoggedError } from '../attachments.js';
import { count, dateTime, hexDump } from './format.js';
import { JsonTree } from './json-tree.js';
import { ask } from './server.js';

const MAX_DUMP_BYTES = 4096;
const MAX_ATTACHMENTS = 20;
/** Not SVG, which is a document and no mere picture. */
const PICTURE_TYPE = /^image\/(png|jpeg|gif|webp|avif)$/;

/** The errors and the binary values within a log, each with its path. */
function findAttachments(value: unknown, path: string[] = []): [string, LoggedError | LoggedImage][] {
  if (!isObject(value) || path.length > 32) return [];
  const inner = Object.entries(value).flatMap(([key, child]) => findAttachments(child, [...path, key]));
  return isLoggedError(value) || isLoggedBytes(value) ? [[path.join('.'), value], ...inner] : inner;
}

const Section = ({ title, children }: { title: string; children: ComponentChildren }): JSX.Element => (
  <section>
    <h3>{title}</h3>
    {children}
  </section>
);

function Attachment({ path, value }: { path: string; value: LoggedError | LoggedImage }): JSX.Element {
  if (isLoggedError(value)) {
    const { name = 'Error', message, stack } = value;
    return (
      <Section title={`Stack of ${path || 'the error'}`}>
        <pre class="stack">{stack.includes(message) ? stack : `${name}: ${message}\n${stack}`}</pre>
      </Section>
    );
  }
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

export function Details({ logKey, onClose }: { logKey: number; onClose(): void }): JSX.Element {
  const [shown, setShown] = useState<WireRecord | Error>();
  useEffect(() => {
    let isWanted = true;
    ask<WireRecord>('api/log', { key: logKey })
      .catch((error: Error) => error)
      .then((result) => isWanted && setShown(result));
    return () => {
      isWanted = false;
    };
  }, [logKey]);

  const close = (
    <button type="button" aria-label="Close the details" onClick={onClose}>
      ×
    </button>
  );
  if (!shown || shown instanceof Error)
    return (
      <aside class="details">
        <header>
          <h2>{shown?.message}</h2>
          {close}
        </header>
      </aside>
    );
  const { id, tag, time, level, client, log } = shown;
  const [message, fields] = splitMessage(log);
  const site = isObject(fields.callSite) && fields.callSite;
  const facts = {
    time: dateTime(time),
    client,
    'call site': site && `${toText(site.function ?? '')} ${toText(site.file)}:${toText(site.line)}`,
    id,
  };

  return (
    <aside class="details" key={id}>
      <header class={level}>
        <span class="level">{level}</span>
        <h2>{tag}</h2>
        <button type="button" onClick={() => navigator.clipboard?.writeText(JSON.stringify(shown, null, 2))}>
          Copy
        </button>
        {close}
      </header>
      {message && <p class="message">{message}</p>}
      <dl>
        {Object.entries(facts).map(
          ([name, value]) => value && [<dt key={name}>{name}</dt>, <dd key={`${name}=`}>{value}</dd>],
        )}
      </dl>
      {findAttachments(log)
        .slice(0, MAX_ATTACHMENTS)
        .map(([path, value]) => (
          <Attachment key={path} path={path} value={value} />
        ))}
      {Object.keys(fields).length > 0 && (
        <Section title="Fields">
          <div class="tree">
            <JsonTree value={fields} />
          </div>
        </Section>
      )}
    </aside>
  );
}
