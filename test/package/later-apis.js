import { SyntaxKind } from 'typescript/ast';
import { isPartOfTypeNode } from 'typescript/ast/is';
import { API, SymbolFlags } from 'typescript/sync';
import { GLOBALS, isLater, REGEXP_SYNTAX } from '../support/browser-floor.js';
import { root } from '../support/files.js';

const COMPILER_OPTIONS = {
  lib: ['lib.esnext.d.ts', 'lib.dom.d.ts'],
  types: ['node'],
  allowJs: true,
  strict: true,
};

/** A bundler cannot lower these: it leaves them to `new RegExp`, which throws. */
const PATTERN_FEATURES = [
  ['RegExp lookbehind', /\(\?<[=!]/, REGEXP_SYNTAX.lookbehind_assertion],
  ['RegExp modifiers', /\(\?(?=[ims-])[ims]*-?[ims]*:/, REGEXP_SYNTAX.modifier],
  ['RegExp flag d', /^\/.*\/[gimsuvy]*d[gimsuvy]*$/, GLOBALS.RegExp.hasIndices],
  ['RegExp flag v', /^\/.*\/[dgimsy]*v[dgimsy]*$/, GLOBALS.RegExp.unicodeSets],
];

const TEXT_KINDS = [
  SyntaxKind.RegularExpressionLiteral,
  SyntaxKind.StringLiteral,
  SyntaxKind.NoSubstitutionTemplateLiteral,
  SyntaxKind.TemplateHead,
  SyntaxKind.TemplateMiddle,
  SyntaxKind.TemplateTail,
];

const entryIn = (owner, name) => (owner && Object.hasOwn(owner, name) ? owner[name] : undefined);

const memberOf = (owner, name) => entryIn(owner, name) ?? entryIn(owner, `${name}_static`);

/** MDN's name for an interface of TypeScript's. */
const ownerName = (name) =>
  name
    .replace(/^Readonly|Constructor$/g, '')
    .replace(/^(Big)?(Int|Uint|Float)\d+(Clamped)?Array$/, 'TypedArray')
    .replace('IteratorObject', 'Iterator');

/** For a member of a mixin or an untyped value: the best-supported one of that name. */
function anyMember(name) {
  const entries = Object.values(GLOBALS).flatMap((owner) => memberOf(owner, name) ?? []);
  return entries.find((entry) => !isLater(entry)) ?? entries[0];
}

/** The name and MDN's entry of what an identifier stands for, if that is built in. */
function featureOf(node, symbol) {
  const { text: name, parent } = node;
  if (!symbol) {
    const isCalledMember = parent.name === node && parent.parent.expression === parent;
    return isCalledMember ? [`.${name}()`, anyMember(name)] : [];
  }
  if (!symbol.declarations.some(({ path }) => /\/lib\.[\w.]+\.d\.ts$/.test(path))) return [];
  const declaredIn = symbol.getParent()?.name ?? '';
  // The platform's static members are declared in types that have no name.
  const owner = ownerName(declaredIn === '__type' ? (parent.expression?.text ?? declaredIn) : declaredIn);
  // Such as a field of `RequestInit`.
  if (symbol.flags & SymbolFlags.Optional && !GLOBALS[owner]) return [];
  if (!owner) return [name, entryIn(GLOBALS, name) ?? memberOf(GLOBALS.Window, name)];
  return [`${owner}.${name}`, memberOf(GLOBALS[owner] ?? GLOBALS.Intl[owner], name) ?? anyMember(name)];
}

/** MDN lists a parameter or an option below its function, by its name or as in `options_cause_parameter`. */
const parametersIn = (entry, name) =>
  Object.entries(entry).flatMap(([key, child]) => {
    if (key === '__compat') return [];
    return key === name || `_${key}`.endsWith(`_${name}_parameter`) ? child : parametersIn(child, name);
  });

/** The names of the parameters and options that are given, if `node` is what a call or `new` names. */
function givenNames(node, checker) {
  const callee = node.parent.name === node ? node.parent : node;
  const call = callee.parent;
  if (call.expression !== callee || !call.arguments?.length) return [];
  const parameters = checker.getResolvedSignature(call)?.getParameters() ?? [];
  return [...call.arguments]
    .flatMap((argument, index) => [
      parameters[index]?.name,
      ...[...(argument.properties ?? [])].map(({ name }) => name?.text),
    ])
    .filter(Boolean);
}

function nodesIn(node, found = []) {
  if (isPartOfTypeNode(node)) return found;
  found.push(node);
  node.forEachChild((child) => void nodesIn(child, found));
  return found;
}

/** In `const { reason } = signal`, the identifier's own symbol is the new variable. */
function destructuredProperty({ parent, text }, checker) {
  const isKey = parent.parent?.kind === SyntaxKind.ObjectBindingPattern;
  if (!isKey || (parent.propertyName ?? parent.name).text !== text) return undefined;
  return checker.getPropertyOfType(checker.getTypeAtLocation(parent.parent), text);
}

function* featuresIn(source, checker) {
  const nodes = nodesIn(source);
  for (const { text } of nodes.filter(({ kind }) => TEXT_KINDS.includes(kind)))
    for (const [name, pattern, entry] of PATTERN_FEATURES) if (pattern.test(text)) yield [name, entry];

  const identifiers = nodes.filter(({ kind }) => kind === SyntaxKind.Identifier);
  const symbols = checker.getSymbolAtLocation(identifiers);
  for (const [index, node] of identifiers.entries()) {
    const [name, entry] = featureOf(node, destructuredProperty(node, checker) ?? symbols[index]);
    if (!entry) continue;
    yield [name, entry];
    const constructorOrMethod = entryIn(entry, name) ?? entry;
    for (const given of givenNames(node, checker))
      for (const parameter of parametersIn(constructorOrMethod, given))
        yield [`${name}(${given})`, parameter];
  }
}

/** For each of `paths`, the APIs that it uses and an oldest browser lacks. Types tell whose member a name is. */
export function findLaterApis(paths) {
  const compiler = new API({ cwd: root });
  try {
    const program = compiler.createProgram(paths, COMPILER_OPTIONS);
    const { checker } = program.getProject();
    return paths.map((path) => {
      const later = [...featuresIn(program.getSourceFile(path), checker)].filter(([, entry]) =>
        isLater(entry),
      );
      return [...new Set(later.map(([name]) => name))];
    });
  } finally {
    compiler.close();
  }
}
