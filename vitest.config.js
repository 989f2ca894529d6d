import { defineConfig } from 'vitest/config';

const project = (name, options) => ({
  test: { name, testTimeout: 90_000, hookTimeout: 120_000, ...options },
});

/** Two projects that share the test files of `folder`. Those named `*.slow.test.js` go to `<name>-slow`. */
const quickAndSlow = (name, folder, { exclude = [], ...options }) => [
  project(name, {
    include: [`${folder}/**/*.test.js`],
    exclude: [...exclude, '**/*.slow.test.js'],
    ...options,
  }),
  project(`${name}-slow`, { include: [`${folder}/**/*.slow.test.js`], exclude, ...options }),
];

export default defineConfig(({ mode }) => ({
  test: {
    env: mode === 'soak' ? { SOAK: '1' } : {},
    projects: [
      ...quickAndSlow('node', 'test', {
        exclude: ['**/node_modules/**', 'test/browser/**', 'test/platforms/**', 'test/frameworks/**'],
        maxWorkers: 3,
        unstubGlobals: true,
        restoreMocks: true,
      }),
      ...quickAndSlow('chromium', 'test/browser', {
        globalSetup: 'test/support/find-chromium.js',
        // After the other tests and four browsers at a time: a starved tab misses the store's deadlines.
        sequence: { groupOrder: 1 },
        maxWorkers: 2,
        maxConcurrency: 2,
      }),
      project('platforms', { include: ['test/platforms/*.test.js'], maxWorkers: 3 }),
      project('frameworks', {
        include: ['test/frameworks/*.test.js'],
        globalSetup: ['test/support/find-chromium.js', 'test/frameworks/pack.js'],
        testTimeout: 300_000,
        maxWorkers: 2,
      }),
    ],
  },
}));
