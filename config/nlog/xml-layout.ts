import type { LocoLog, LogMeta, Smasher } from '../../src/contracts/log.js';
import { scopeContextOf, textOf } from '../../src/layouts/event.js';
import { asManyAsFit, mergeProperties, propertiesOf } from '../../src/layouts/properties.js';
import { toEntities } from '../../src/layouts/renderers/encoders.js';
import { shrinkToFit } from '../../src/layouts/shrink-to-fit.js';
import { MAX_LOG_BYTES } from '../../src/support/limits.js';
import { cutToLength } from '../../src/support/text.js';
import { mostFramesOf } from './call-site-frames.js';
import type { ElementReader } from './element.js';
import { readIncludedProperties } from './included-properties.js';
import type { Problems } from './problems.js';

interface LayoutFinder {
  find(reader: ElementReader, name: string): Smasher | undefined;
  required(reader: ElementReader): Smasher;
}

/** An element with the texts of one log. */
interface Node {
  readonly name: string;
  readonly attributes: readonly (readonly [name: string, value: string])[];
  readonly text: string;
  readonly children: readonly Node[];
}

interface Template {
  readonly layouts: readonly Smasher[];
  fill(log: LocoLog, meta: LogMeta): Node[];
}

const toName = (text: string): string =>
  text.replace(/[^\p{L}\p{N}_.:-]/gu, '_').replace(/^(?![\p{L}_])/u, '_');

/** @param indent `undefined` keeps it all on one line. */
function write(
  { name, attributes, text, children }: Node,
  maxLength: number,
  indent: string | undefined,
): string {
  const encode = (value: string, inAttribute?: boolean): string =>
    toEntities(cutToLength(value, maxLength), inAttribute);
  const opening = `<${name}${attributes.map(([key, value]) => ` ${key}="${encode(value, true)}"`).join('')}`;
  if (!text && !children.length) return `${opening}/>`;
  const [inner, lineBreak] = indent === undefined ? [undefined, ''] : [`${indent}  `, `\n${indent}`];
  const content = children
    .slice(0, maxLength)
    .map((child) => (lineBreak && `${lineBreak}  `) + write(child, maxLength, inner));
  return `${opening}>${encode(text)}${content.join('')}${children.length ? lineBreak : ''}</${name}>`;
}

function readProperties(reader: ElementReader): Template['fill'] {
  const { includeEventProperties, includeScopeProperties } = readIncludedProperties(reader);
  const excluded = reader.list('excludeProperties').map((name) => name.toLowerCase());
  const [name = 'property', keyName = 'key', valueName] = [
    'propertiesElementName',
    'propertiesElementKeyAttribute',
    'propertiesElementValueAttribute',
  ].map((option) => reader.text(option));
  const toNode = (key: string, value: string): Node => ({
    name: toName(name.replace('{0}', () => key)),
    attributes: [
      ...(keyName ? [[keyName, key] as const] : []),
      ...(valueName ? [[valueName, value] as const] : []),
    ],
    text: valueName ? '' : value,
    children: [],
  });
  return (log) =>
    mergeProperties(
      includeScopeProperties && Object.entries(scopeContextOf(log)),
      includeEventProperties && propertiesOf(log, asManyAsFit(MAX_LOG_BYTES)),
    )
      .filter(([key]) => !excluded.includes(key.toLowerCase()))
      .map(([key, value]) => toNode(key, value === null ? 'null' : textOf(value)));
}

function readTemplate(
  reader: ElementReader,
  name: string,
  value: Smasher | undefined,
  builder: LayoutFinder,
  problems: Problems,
): Template {
  const attributes = problems.readEach(reader.children('attribute'), (each) => ({
    name: toName(each.required('name')),
    layout: builder.required(each),
    keepsEmpty: each.flag('includeEmptyValue'),
  }));
  const children = problems.readEach(reader.children('element'), (each) =>
    readTemplate(
      each,
      each.required('name'),
      builder.find(each, 'value') ?? builder.find(each, 'layout'),
      builder,
      problems,
    ),
  );
  const [keepsEmpty, fillProperties] = [reader.flag('includeEmptyValue'), readProperties(reader)];
  return {
    layouts: [
      ...(value ? [value] : []),
      ...attributes.map(({ layout }) => layout),
      ...children.flatMap(({ layouts }) => layouts),
    ],
    fill(log, meta) {
      const node: Node = {
        name: toName(name),
        attributes: attributes.flatMap((each) => {
          const text = each.layout.smash(log, meta);
          return text || each.keepsEmpty ? [[each.name, text] as const] : [];
        }),
        text: value?.smash(log, meta) ?? '',
        children: [...children.flatMap((child) => child.fill(log, meta)), ...fillProperties(log, meta)],
      };
      return keepsEmpty || node.text || node.attributes.length || node.children.length ? [node] : [];
    },
  };
}

/** NLog's XmlLayout. It is well-formed whatever was logged. */
export function xmlLayout(reader: ElementReader, builder: LayoutFinder, problems: Problems): Smasher {
  const name = reader.text('elementName') || 'logevent';
  const template = readTemplate(reader, name, builder.find(reader, 'elementValue'), builder, problems);
  const indent = reader.flag('indentXml') ? '' : undefined;
  return {
    callSiteFrames: mostFramesOf(template.layouts),
    smash(log, meta) {
      const [node = { name: toName(name), attributes: [], text: '', children: [] }] = template.fill(
        log,
        meta,
      );
      return shrinkToFit(MAX_LOG_BYTES, (maxLength) => write(node, maxLength, indent));
    },
  };
}
