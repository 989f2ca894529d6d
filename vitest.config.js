import { defineConfig } from 'vitest/config';

const project = (name, options) => ({
  test: { name, testTimeout: 90_000, hookTimeout: 120_000, ...options },
});

export default defineConfig(({ mode }) => ({
  test: {
    env: mode === 'soak' ? { SOAK: '1' } : {},
    projects: [
      project('node', {
        include: ['test/**/*.test.js'],
        exclude: ['**/node_modules/**', 'test/browser/**', 'test/platforms/**'],
        maxWorkers: 3,
        unstubGlobals: true,
        restoreMocks: true,
      }),
      project('chromium', {
        include: ['test/browser/**/*.test.js'],
        globalSetup: 'test/support/find-chromium.js',
        // After the other tests and four browsers at a time: a starved tab misses the store's deadlines.
        sequence: { groupOrder: 1 },
        maxWorkers: 2,
        maxConcurrency: 2,
      }),
      project('platforms', { include: ['test/platforms/*.test.js'], maxWorkers: 3 }),
    ],
  },
}));
