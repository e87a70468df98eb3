import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { type BuildOptions, build } from 'esbuild';
import { jobJsonSchema } from '../../lib/job/json-schema.js';
import { buildFunctions, isSource } from './cloud.js';
import { buildKernels } from './kernels.js';
import { writeLicences } from './licences.js';
import { buildPageScripts } from './page-scripts.js';

const { dependencies, peerDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
/** Development dependencies are bundled instead, because as hundreds of files they would slow every thread's start. */
const installed = Object.keys({ ...dependencies, ...peerDependencies });
/** These load at every start too, and are installed only for the sake of our types. */
const BUNDLED_ANYWAY = ['zod', '@duckdb/node-api'];
const LAUNCHERS = ['cli', 'index', 'cdk', 'worker', 'bytecode'];

await buildKernels();
const pageScripts = await buildPageScripts();
rmSync('dist', { recursive: true, force: true });
const common = {
  bundle: true,
  external: [...installed.filter((name) => !BUNDLED_ANYWAY.includes(name)), '#worker'],
  minifyWhitespace: true,
  lineLimit: 200,
  metafile: true,
  platform: 'node',
  target: 'node20',
} satisfies BuildOptions;
const [{ metafile }] = await Promise.all([
  // A script, since only for those does Node take saved bytecode. lib/launch/bundle.ts loads it.
  build({
    ...common,
    entryPoints: ['lib/entries.ts'],
    outfile: 'dist/shoal.cjs',
    format: 'cjs',
    supported: { 'dynamic-import': false },
    define: { SHOAL_BUILD: JSON.stringify(sourceDigest()), 'import.meta.url': 'bundleUrl' },
  }),
  build({ ...common, entryPoints: LAUNCHERS.map((name) => `lib/launch/${name}.ts`), outdir: 'dist', format: 'esm' }),
]);
const { status, stderr } = spawnSync(process.execPath, ['dist/bytecode.js'], { encoding: 'utf8' });
if (status !== 0) console.warn(`A trial job failed, so Shoal may start more slowly.\n${stderr}`);
rmSync('dist/bytecode.js');
const outputs = Object.assign({}, ...[metafile, ...pageScripts].map((each) => each.outputs));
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
