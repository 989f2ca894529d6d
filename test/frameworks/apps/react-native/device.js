// Plays the phone: runs the bundle where there is nothing but the language, what Hermes and React Native's
// native side add to it, and the native modules behind its XMLHttpRequest.
const { readFileSync } = require('node:fs');
const files = require('node:fs/promises');
const { join } = require('node:path');
const vm = require('node:vm');

const options = JSON.parse(process.argv[2]);
const requests = new Map();
const blobs = new Map();

const emit = (type, ...values) => globals.__rctDeviceEventEmitter.emit(type, values);

const Networking = {
  async sendRequest(method, url, id, headers, { string, base64 }) {
    requests.set(id, new AbortController());
    const body = string ?? Buffer.from(base64, 'base64');
    try {
      // It follows redirects, as the native side always does.
      const response = await fetch(url, { method, headers, body, signal: requests.get(id).signal });
      emit(
        'didReceiveNetworkResponse',
        id,
        response.status,
        Object.fromEntries(response.headers),
        response.url,
      );
      const text = await response.text();
      blobs.set(`${id}`, text);
      emit('didReceiveNetworkData', id, { blobId: `${id}`, offset: 0, size: Buffer.byteLength(text) });
      emit('didCompleteNetworkResponse', id, null);
    } catch (error) {
      emit('didCompleteNetworkResponse', id, error.message);
    }
  },
  abortRequest: (id) => requests.get(id).abort(),
};

const nativeModules = {
  Networking,
  PlatformConstants: { getConstants: () => ({}) },
  NativeReactNativeFeatureFlagsCxx: new Proxy({}, { get: () => () => false }),
  ExceptionsManager: { reportException: ({ message }) => process.stderr.write(`${message}\n`) },
  BlobModule: { getConstants: () => ({}), addNetworkingHandler() {}, createFromParts() {}, release() {} },
  FileReaderModule: { readAsText: async ({ blobId }) => blobs.get(blobId) ?? '' },
};

const pathOf = (key) => join(options.folder, encodeURIComponent(key));

const globals = vm.createContext({
  console,
  TextEncoder,
  atob,
  btoa,
  queueMicrotask,
  // Its timers are numbers.
  setTimeout: (...args) => Number(setTimeout(...args)),
  setInterval: (...args) => Number(setInterval(...args)),
  clearTimeout,
  clearInterval,
  nativePerformanceNow: () => performance.now(),
  nativeModuleProxy: nativeModules,
  RN$Bridgeless: true,
  RN$registerCallableModule() {},
  HermesInternal: { hasPromise: () => true },
  device: {
    ...options,
    report: (facts) => console.log(JSON.stringify(facts)),
    storage: {
      setItem: (key, value) => files.writeFile(pathOf(key), value),
      getItem: (key) => files.readFile(pathOf(key), 'utf8'),
      removeItem: (key) => files.rm(pathOf(key), { force: true }),
      getAllKeys: async () => (await files.readdir(options.folder)).map(decodeURIComponent),
    },
  },
});
vm.runInContext('globalThis.global = globalThis', globals);
vm.runInContext(readFileSync(join(__dirname, 'bundle.js'), 'utf8'), globals, 'bundle.js');
