import type { JSX } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';
import { toText } from '../../src/logger/record.js';
import { cutToLength } from '../../src/support/text.js';
import type { Fields } from '../../src/support/values.js';
import type { LogDetails, WireRecord } from '../api.js';
import { findAttachments } from '../attachments.js';
import { isJsonObject, parseJson, stringifyJson } from '../exact-json.js';
import { Bytes, Section, Stack } from './attachments.js';
import { Field } from './field-actions.js';
import { dateTime } from './format.js';
import { JsonTree } from './json-tree.js';
import { LoggedText } from './logged-text.js';
import { ask } from './server.js';

const MAX_ATTACHMENTS = 20;
/** Laying out more would freeze the page. Copy has it all. */
const MAX_TEXT_LENGTH = 200_000;

interface Props {
  readonly logKey: number;
  /** Shows the logs around this one, if a filter hides any. */
  readonly onContext: (() => void) | undefined;
  onClose(): void;
}

/** The log's own fields, and those that its text has. A `message` is shown above them. */
function fieldsOf(log: unknown, { message, textFields }: LogDetails): Fields {
  const inText = parseJson(textFields) as Fields;
  if (typeof log === 'string') return inText;
  if (!isJsonObject(log)) return { value: log };
  const own = Object.entries(log).filter(
    ([name, value]) => value !== message || !/^(message|msg)$/.test(name),
  );
  return Object.fromEntries([
    ...own,
    ...Object.entries(inText).filter(([name]) => !Object.hasOwn(log, name)),
  ]);
}

const Tree = ({ title, fields }: { title: string; fields: Fields }): JSX.Element | false =>
  Object.keys(fields).length > 0 && (
    <Section title={title}>
      <div class="tree">
        <JsonTree value={fields} />
      </div>
    </Section>
  );

function Content({ details, record }: { details: LogDetails; record: WireRecord }): JSX.Element {
  const { id, tag, time, level: _level, client, log, ...extra } = record;
  const mapped = new Map(details.mapped);
  const message = cutToLength(details.message, MAX_TEXT_LENGTH);
  const fields = fieldsOf(log, details);
  const site = isJsonObject(fields.callSite) && fields.callSite;
  const place =
    site &&
    (mapped.get('callSite') ?? `${toText(site.function ?? '')} ${toText(site.file)}:${toText(site.line)}`);
  const facts = { time: dateTime(time), tag, client, 'call site': place, id };
  const describe = (name: string, value: string): JSX.Element =>
    name === 'tag' || name === 'client' ? (
      <Field name={name} value={value} isInRow>
        <LoggedText text={value} />
      </Field>
    ) : (
      <LoggedText text={value} />
    );

  return (
    <>
      {message.includes('\n') || mapped.has('') ? (
        <Stack text={message} mapped={mapped.get('')} />
      ) : (
        message && (
          <p class="message">
            <LoggedText text={message} />
          </p>
        )
      )}
      <dl>
        {Object.entries(facts).map(
          ([name, value]) =>
            value && [<dt key={name}>{name}</dt>, <dd key={`${name}=`}>{describe(name, value)}</dd>],
        )}
      </dl>
      {findAttachments(log)
        .slice(0, MAX_ATTACHMENTS)
        .map(([path, value]) =>
          typeof value === 'string' ? (
            <Section key={path} title={/stack/i.test(path) ? path : `Stack of ${path}`}>
              <Stack text={cutToLength(value, MAX_TEXT_LENGTH)} mapped={mapped.get(path)} />
            </Section>
          ) : (
            <Bytes key={path} path={path} value={value} />
          ),
        )}
      <Tree title="Fields" fields={fields} />
      <Tree title="Beside the log" fields={extra} />
    </>
  );
}

export function Details({ logKey, onContext, onClose }: Props): JSX.Element {
  const [shown, setShown] = useState<LogDetails | Error>();
  useEffect(() => {
    let isWanted = true;
    ask<LogDetails>('api/details', { key: logKey })
      .catch((error: Error) => error)
      .then((result) => isWanted && setShown(result));
    return () => {
      isWanted = false;
    };
  }, [logKey]);
  const details = shown instanceof Error ? undefined : shown;
  const record = useMemo(() => details && (parseJson(details.record) as WireRecord), [details]);
  const content = useMemo(
    () => details && record && <Content details={details} record={record} />,
    [details, record],
  );

  return (
    <aside class="details" key={record?.id}>
      <header class={record?.level}>
        <span class="level">{record?.level}</span>
        <h2>{record ? <LoggedText text={record.tag} /> : shown?.message}</h2>
        {onContext && (
          <button type="button" title="Show the logs around this one (c)" onClick={onContext}>
            Context
          </button>
        )}
        {record && (
          <button
            type="button"
            onClick={() => navigator.clipboard?.writeText(stringifyJson(record, undefined, 2))}
          >
            Copy
          </button>
        )}
        <button type="button" aria-label="Close the details" onClick={onClose}>
          ×
        </button>
      </header>
      {content}
    </aside>
  );
}
