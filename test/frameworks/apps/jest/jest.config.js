const environments = ['node', 'jsdom'];

module.exports = {
  projects: environments
    .flatMap((testEnvironment) => [
      { displayName: testEnvironment, testEnvironment, transform: {}, testMatch: ['**/*.spec.js'] },
      {
        displayName: `${testEnvironment}, ts-jest`,
        testEnvironment,
        preset: 'ts-jest',
        testMatch: ['**/*.spec.ts'],
      },
    ])
    .map((project) => ({
      ...project,
      setupFilesAfterEnv: ['./fail-on-warning.js'],
      testEnvironmentOptions: { url: process.env.COLLECTOR },
    })),
};
