import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { root, tempFolder } from '../support/files.js';
import { findLaterApis } from './later-apis.js';

/** A collector runs on a server, and the files for a script tag are made of the other entry points. */
const LEFT_OUT = /\/(node|collector)$|\.(json|m?js)$/;

const protobuf = (...names) => names.map((name) => `node_modules/@bufbuild/protobuf/dist/esm/${name}.js`);

/** The later APIs that may be used, and where. Each place does without its API. */
const OPTIONAL = {
  // `abort()` of host/deadline.ts puts the reason on a signal that keeps none.
  'AbortController.abort(reason)': ['src/host/deadline.ts'],
  'AbortSignal.reason': ['src/delivery/tries.ts', 'src/host/deadline.ts', 'src/testing/scripted-sender.ts'],
  // Only an exiting Node process sends the alarm that these wake.
  Atomics: ['receivers/port/server.ts'],
  'Atomics.notify': ['receivers/port/server.ts'],
  'Atomics.store': ['receivers/port/server.ts'],
  // Tabs then do not hear of each other's logs.
  BroadcastChannel: ['stores/indexeddb/peers.ts'],
  'BroadcastChannel.close': ['stores/indexeddb/peers.ts'],
  'BroadcastChannel.postMessage': ['stores/indexeddb/peers.ts'],
  // Bodies then go uncompressed.
  CompressionStream: ['senders/http/compress.browser.ts'],
  'ReadableStream.pipeThrough': ['senders/http/compress.browser.ts'],
  // The overlay then takes a <style> element.
  'CSSStyleSheet.replaceSync': ['viewer/overlay/panel.ts'],
  'DocumentOrShadowRoot.adoptedStyleSheets': ['viewer/overlay/panel.ts'],
  // The option is then ignored.
  'Error(cause)': [
    'node_modules/superjson/dist/transformer.js',
    'stores/indexeddb/indexeddb-store.ts',
    'stores/indexeddb/spill.ts',
    'stores/sqlite/file.ts',
    'stores/sqlite/sqlite-store.ts',
  ],
  // The library looks for each of these before it uses it.
  'String.isWellFormed': protobuf('wire/text-encoding'),
  'TypedArray.setFromBase64': protobuf('wire/base64-encoding'),
  'TypedArray.toBase64': protobuf('wire/base64-encoding'),
  // These are the library's own methods, which only share their names with later APIs.
  '.bytes()': protobuf('from-binary', 'to-binary'),
  '.number()': protobuf('wire/text-format'),
  '.tag()': protobuf('from-binary', 'to-binary'),
};

/** The sources of ours, and the files of dependencies, that the browser entry points import. */
function filesForBrowsers() {
  const { name, exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const contents = Object.keys(exports)
    .filter((path) => !LEFT_OUT.test(path))
    .map((path) => `import '${name}${path.slice(1)}';`)
    .join('');
  const { metafile } = buildSync({
    stdin: { contents, resolveDir: root },
    absWorkingDir: root,
    bundle: true,
    ignoreAnnotations: true,
    write: false,
    metafile: true,
    format: 'esm',
    logLevel: 'error',
  });
  return Object.keys(metafile.inputs)
    .filter((path) => path !== '<stdin>')
    .map((path) => path.replace(/^dist\/(.*)\.js$/, '$1.ts'));
}

test('the browser entry points need no API later than Chrome 90, Firefox 90 and Safari 15', () => {
  const files = filesForBrowsers().sort();
  expect(files).toContain('src/filters/redact.ts');
  expect(files).toContain('node_modules/superjson/dist/index.js');
  const used = {};
  for (const [index, names] of findLaterApis(files.map((file) => join(root, file))).entries())
    for (const name of names) used[name] = [...(used[name] ?? []), files[index]];
  expect(used).toEqual(OPTIONAL);
});

test('the check tells later APIs from older ones of the same name', (context) => {
  const samples = [
    ['[1].at(0)', 'Array.at'],
    ["'a'.at(0)", 'String.at'],
    ['new Uint8Array().findLast(Boolean)', 'TypedArray.findLast'],
    ['([1] as readonly number[]).toSorted()', 'Array.toSorted'],
    ['new Set().values().map(String)', 'Iterator.map'],
    ["Object.hasOwn({}, 'a')", 'Object.hasOwn'],
    ['structuredClone(1)', 'structuredClone'],
    ['globalThis.requestIdleCallback(() => {})', 'requestIdleCallback'],
    ['crypto.randomUUID()', 'Crypto.randomUUID'],
    ['AbortSignal.timeout(1)', 'AbortSignal.timeout'],
    ['({ reason }: AbortSignal) => reason', 'AbortSignal.reason'],
    ['new AbortController().abort(1)', 'AbortController.abort(reason)'],
    ["new Error('', { cause: 1 })", 'Error(cause)'],
    ["fetch('/', { priority: 'low' })", 'fetch(priority)'],
    ['new Response().bytes()', 'Body.bytes'],
    ['(untyped: any) => untyped.throwIfAborted()', '.throwIfAborted()'],
    ['/(?<!a)b/', 'RegExp lookbehind'],
    ["new RegExp('(?<=a)b')", 'RegExp lookbehind'],
    ['/a/v', 'RegExp flag v'],
    ['[1].map(String)'],
    ['(event: PromiseRejectionEvent) => event.reason'],
    ['({ at: () => 1 }).at()'],
    ['new AbortController().abort()'],
    ['/(?<name>a)/'],
  ];
  const folder = tempFolder(context);
  const paths = samples.map(([code], index) => {
    const path = join(folder, `${index}.ts`);
    writeFileSync(path, `export default ${code};`);
    return path;
  });
  expect(findLaterApis(paths)).toEqual(samples.map(([, ...names]) => names));
});
