// Compares the built type declarations of all entry points with api/loco-shipper.api.md. `--write` updates it.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';

const write = process.argv.includes('--write');
const silent = { default: { logLevel: 'none' } };

// API Extractor reads one entry point, so each of the package's becomes a namespace of that one.
const allEntries = resolve('dist/all-entries.d.ts');
const namespaces = Object.entries(JSON.parse(readFileSync('package.json', 'utf8')).exports)
  .filter(([, { types }]) => types)
  .map(
    ([subpath, entry]) =>
      `export * as loco_shipper${subpath.slice(1).replaceAll('/', '_')} from '.${entry.default}';`,
  );
writeFileSync(allEntries, namespaces.join('\n'));
process.on('exit', () => rmSync(allEntries));

const config = ExtractorConfig.prepare({
  packageJsonFullPath: resolve('package.json'),
  configObject: {
    projectFolder: resolve(),
    mainEntryPointFilePath: allEntries,
    newlineKind: 'lf',
    compiler: {
      overrideTsconfig: { compilerOptions: { target: 'esnext', module: 'nodenext', skipLibCheck: true } },
    },
    apiReport: {
      enabled: true,
      reportFileName: 'loco-shipper',
      reportFolder: resolve('api'),
      reportTempFolder: resolve('node_modules/.cache/api'),
      includeForgottenExports: true,
    },
    messages: { extractorMessageReporting: silent, tsdocMessageReporting: silent },
  },
});

if (!Extractor.invoke(config, { localBuild: write, printApiReportDiff: !write }).succeeded) {
  console.error(
    'The public API differs from api/. If that is meant, run `npm run api` and commit the result.',
  );
  process.exit(1);
}
