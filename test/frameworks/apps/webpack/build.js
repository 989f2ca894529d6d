const webpack = require('webpack');

const shared = { mode: 'production', target: 'node20', entry: './server.mjs' };

webpack(
  [
    { ...shared, output: { filename: 'server.cjs' } },
    { ...shared, output: { filename: 'server.mjs', module: true }, experiments: { outputModule: true } },
  ],
  (error, stats) => {
    if (error) throw error;
    process.stdout.write(stats.toString('errors-warnings'));
  },
);
