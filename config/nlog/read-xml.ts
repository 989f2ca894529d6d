import { parseXml, XmlElement, XmlError, XmlText } from '@rgrove/parse-xml';
import { normalize } from '../../src/layouts/settings.js';
import { attributeOf, type Element, MAX_NESTING, NLogConfigError } from './element.js';

const withoutPrefix = (name: string): string => name.slice(name.indexOf(':') + 1);

function parse(text: string, file: string): XmlElement {
  try {
    // The text is decoded already, and white space before the declaration is a common slip.
    const body = text.replace(/^\s*<\?xml\s[^>]*>/i, (declaration) => declaration.replace(/[^\n]/g, ' '));
    // This parser reads no DTD, so an external entity is simply unknown to it.
    return parseXml(body, { includeOffsets: true }).root as XmlElement;
  } catch (error) {
    if (error instanceof XmlError)
      throw new NLogConfigError({ file, line: error.line }, error.message.replace(/ \(line.*/s, ''));
    throw error instanceof RangeError ? tooDeep(file, 1) : error;
  }
}

export const tooDeep = (file: string, line: number): Error =>
  new NLogConfigError({ file, line }, `Elements nest more than ${MAX_NESTING} deep`);

/** The `<nlog>` element of a config of its own, or of an app.config. */
export function readXml(text: string, file: string): Element {
  let [offset, line] = [0, 1];
  // Elements are visited in the order of the text, so the lines are counted only once.
  const lineAt = (start: number): number => {
    for (; offset < start; offset++) if (text[offset] === '\n') line++;
    return line;
  };
  const convert = (node: XmlElement, depth: number): Element => {
    const place = { file, line: lineAt(node.start) };
    if (depth > MAX_NESTING) throw tooDeep(file, place.line);
    const attributes = Object.entries(node.attributes).filter(
      ([name]) => !/^xmlns(:|$)|schemaLocation$/i.test(name),
    );
    return {
      ...place,
      name: normalize(withoutPrefix(node.name)),
      attributes: attributes.map(([name, value]) => [
        withoutPrefix(name),
        name.endsWith(':type') ? withoutPrefix(value) : value,
      ]),
      children: node.children.flatMap((child) =>
        child instanceof XmlElement ? convert(child, depth + 1) : [],
      ),
      text: node.children
        .map((child) => (child instanceof XmlText ? child.text : ''))
        .join('')
        .trim(),
    };
  };
  const root = convert(parse(text, file), 1);
  const nlog = [root, ...root.children].find(({ name }) => name === 'nlog');
  if (!nlog) throw new NLogConfigError(root, 'There is no <nlog> element');
  const appSettings = root.children
    .filter(({ name }) => name === 'appsettings')
    .flatMap(({ children }) =>
      children.map((each) => [attributeOf(each, 'key') ?? '', attributeOf(each, 'value') ?? ''] as const),
    );
  return { ...nlog, appSettings };
}
