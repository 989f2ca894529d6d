import { type MemberNode, parse, type ValueNode } from '@humanwhocodes/momoa';
import { normalize } from '../../src/layouts/settings.js';
import { type Element, MAX_NESTING, NLogConfigError } from './element.js';
import { tooDeep } from './read-xml.js';

/** In JSON a list has a plural name. These are the elements that its items stand for. */
const ITEM_NAMES = new Map(
  Object.entries({
    targets: 'target',
    rules: 'logger',
    variables: 'variable',
    extensions: 'add',
    filters: 'when',
    attributes: 'attribute',
    stateattributes: 'state',
    layouts: 'layout',
    items: 'item',
    columns: 'column',
    parameters: 'parameter',
    headers: 'header',
    includes: 'include',
    filteringrules: 'when',
    rowhighlightingrules: 'highlightrow',
    wordhighlightingrules: 'highlightword',
  }),
);
/** Lists that XML wraps in an element, and that JSON may write as an object with named items. */
const NAMED_LISTS = ['targets', 'rules', 'variables', 'filters'];
/** Elements that may be written as `{ key: { … } }`, and the attribute that the key is. */
const KEYED_BY = new Map([
  ['defaulttargetparameters', 'type'],
  ['target', 'name'],
  ['wrappedtarget', 'name'],
]);
const TARGETS_SETTINGS = ['async', 'defaultwrapper', 'defaulttargetparameters'];

const keyOf = ({ name }: MemberNode): string => ('value' in name ? name.value : name.name);
const textOf = (node: ValueNode): string | undefined => ('value' in node ? String(node.value) : undefined);

class Converter {
  constructor(readonly file: string) {}

  element(name: string, node: ValueNode, depth: number, given: Element['attributes'] = []): Element {
    const place = { file: this.file, line: node.loc.start.line };
    if (depth > MAX_NESTING) throw tooDeep(this.file, place.line);
    const attributes = [...given];
    const children: Element[] = [];
    for (const member of node.type === 'Object' ? node.members : []) {
      const [key, { value }] = [keyOf(member), member];
      const texts = (value.type === 'Array' ? value.elements.map((item) => item.value) : [value]).map(textOf);
      if (texts.length && !texts.includes(undefined)) attributes.push([key, texts.join()]);
      else if (value.type !== 'Null')
        children.push(...this.#children(normalize(key), value, depth + 1, name));
    }
    return { ...place, name, attributes, children, text: '' };
  }

  #children(key: string, node: ValueNode, depth: number, parent: string): Element[] {
    const itemName = ITEM_NAMES.get(key) ?? key;
    const isWrapped = key === 'filters' || (parent === 'nlog' && ITEM_NAMES.has(key) && key !== 'includes');
    const container = this.element(key, { ...node, type: 'Null' }, depth);
    let items: Element[];
    if (node.type === 'Array') items = node.elements.map(({ value }) => this.#item(itemName, value, depth));
    else if (node.type === 'Object' && NAMED_LISTS.includes(key))
      return this.#namedList(container, itemName, node.members, depth, isWrapped);
    else if (
      node.type === 'Object' &&
      KEYED_BY.has(key) &&
      node.members.every(({ value }) => value.type === 'Object')
    ) {
      const attribute = KEYED_BY.get(key) as string;
      return node.members.map((member) =>
        this.element(key, member.value, depth, [[attribute, keyOf(member)]]),
      );
    } else return [this.element(key, node, depth)];
    return isWrapped ? [{ ...container, children: items }] : items;
  }

  /** A filter may be written as `{ "whenContains": { … } }`. */
  #item(name: string, node: ValueNode, depth: number): Element {
    const [only, another] = node.type === 'Object' ? node.members : [];
    const isTagged = name === 'when' && only?.value.type === 'Object' && !another;
    return isTagged
      ? this.element(normalize(keyOf(only)), only.value, depth)
      : this.element(name, node, depth);
  }

  #namedList(
    container: Element,
    itemName: string,
    members: MemberNode[],
    depth: number,
    isWrapped: boolean,
  ): Element[] {
    const attributes: [string, string][] = [];
    const children: Element[] = [];
    for (const member of members) {
      const [key, { value }] = [keyOf(member), member];
      const text = textOf(value);
      if (itemName === 'variable') {
        const layout = text === undefined ? [this.element('layout', value, depth)] : [];
        const given: Element['attributes'] =
          text === undefined
            ? [['name', key]]
            : [
                ['name', key],
                ['value', text],
              ];
        children.push({
          ...this.element(itemName, { ...value, type: 'Null' }, depth, given),
          children: layout,
        });
      } else if (text !== undefined) attributes.push([key, text]);
      else if (itemName === 'when' || TARGETS_SETTINGS.includes(normalize(key)))
        children.push(...this.#children(normalize(key), value, depth, ''));
      else children.push(this.element(itemName, value, depth, itemName === 'target' ? [['name', key]] : []));
    }
    return isWrapped ? [{ ...container, attributes, children }] : children;
  }
}

/** Each plain value, by its path with dots. */
function flatten(node: ValueNode, path: readonly string[]): [string, string][] {
  const text = textOf(node);
  if (text !== undefined) return [[path.join('.'), text]];
  const members = node.type === 'Object' && path.length < MAX_NESTING ? node.members : [];
  return members.flatMap((member) => flatten(member.value, [...path, keyOf(member)]));
}

/** A config in JSON, alone or under the key `NLog`. Comments and trailing commas are allowed. */
export function readJson(text: string, file: string): Element {
  let root: ValueNode;
  try {
    root = parse(text, { mode: 'jsonc', allowTrailingCommas: true }).body;
  } catch (error) {
    if (error instanceof RangeError) throw tooDeep(file, 1);
    const { line = 1, message } = error as Error & { line?: number };
    throw new NLogConfigError({ file, line }, message.replace(/ \(\d+:\d+\)$/, ''));
  }
  const section =
    root.type === 'Object'
      ? root.members.find((member) => normalize(keyOf(member)) === 'nlog')?.value
      : undefined;
  const nlog = new Converter(file).element('nlog', section ?? root, 1);
  return section ? { ...nlog, appSettings: flatten(root, []) } : nlog;
}
