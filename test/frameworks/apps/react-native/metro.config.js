const { getDefaultConfig, mergeConfig } = require('@react-native/metro-config');

module.exports = mergeConfig(getDefaultConfig(__dirname), {
  // A test's build leaves no cache and no daemon behind.
  cacheStores: [],
  fileMapCacheDirectory: __dirname,
  resolver: { useWatchman: false },
  maxWorkers: 1,
});
