import { defineConfig } from 'vitest/config';

const project = (name, options) => ({
  test: { name, testTimeout: 90_000, hookTimeout: 120_000, ...options },
});

export default defineConfig(({ mode }) => ({
  test: {
    env: mode === 'soak' ? { SOAK: '1' } : {},
    maxWorkers: 3,
    projects: [
      project('node', {
        include: ['test/**/*.test.js'],
        exclude: ['**/node_modules/**', 'test/browser/**', 'test/platforms/**'],
        unstubGlobals: true,
        restoreMocks: true,
      }),
      project('chromium', {
        include: ['test/browser/**/*.test.js'],
        globalSetup: 'test/support/find-chromium.js',
        maxConcurrency: 3,
      }),
      project('platforms', { include: ['test/platforms/*.test.js'] }),
    ],
  },
}));
