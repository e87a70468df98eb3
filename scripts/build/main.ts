import { createHash } from 'node:crypto';
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { jobJsonSchema } from '../../lib/job/json-schema.js';
import { buildFunctions, isSource, REQUIRE } from './cloud.js';
import { buildKernels } from './kernels.js';
import { writeLicences } from './licences.js';
import { buildPageScripts } from './page-scripts.js';

const { dependencies, peerDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
/** Development dependencies are bundled instead, because as hundreds of files they would slow every thread's start. */
const installed = Object.keys({ ...dependencies, ...peerDependencies });
/** These load at every start too, and are installed only for the sake of our types. */
const BUNDLED_ANYWAY = ['zod', '@duckdb/node-api'];

await buildKernels();
const pageScripts = await buildPageScripts();
rmSync('dist', { recursive: true, force: true });
const { metafile } = await build({
  entryPoints: { cdk: 'infra/index.ts', cli: 'lib/cli/main.ts', index: 'lib/index.ts', worker: 'lib/laptop/worker.ts' },
  outdir: 'dist',
  bundle: true,
  splitting: true,
  external: [...installed.filter((name) => !BUNDLED_ANYWAY.includes(name)), '#worker'],
  define: { SHOAL_BUILD: JSON.stringify(sourceDigest()) },
  banner: { js: REQUIRE },
  // Every thread parses the bundle as it starts.
  minifyWhitespace: true,
  lineLimit: 200,
  metafile: true,
  platform: 'node',
  format: 'esm',
  target: 'node20',
});
const outputs = Object.assign({}, metafile.outputs, ...pageScripts.map((script) => script.outputs));
writeLicences({ ...metafile, outputs }, 'dist/LICENCES.txt');
await buildFunctions();
chmodSync('dist/cli.js', 0o755);
writeFileSync('dist/job.schema.json', JSON.stringify(jobJsonSchema(), null, 2));

/** A rerun reuses nothing that another build made, even one of the same version. */
function sourceDigest(): string {
  const sources = readdirSync('lib', { recursive: true, encoding: 'utf8' }).filter(isSource);
  const hash = createHash('sha256').update(readFileSync('package.json'));
  for (const name of sources.sort()) hash.update(readFileSync(`lib/${name}`));
  return hash.digest('hex');
}
