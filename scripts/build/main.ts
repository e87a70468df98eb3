import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { jobJsonSchema } from '../../lib/job/json-schema.js';
import { buildFunctions } from './cloud.js';
import { buildKernels } from './kernels.js';
import { writeLicences } from './licences.js';

const { dependencies, peerDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));

await buildKernels();
rmSync('dist', { recursive: true, force: true });
const { metafile } = await build({
  entryPoints: { cdk: 'infra/index.ts', cli: 'lib/cli/main.ts', index: 'lib/index.ts', worker: 'lib/laptop/worker.ts' },
  outdir: 'dist',
  bundle: true,
  splitting: true,
  // The charting libraries are development dependencies, and so are bundled: as hundreds of files they load slowly.
  external: [...Object.keys({ ...dependencies, ...peerDependencies }), '#worker'],
  metafile: true,
  platform: 'node',
  format: 'esm',
  target: 'node20',
});
writeLicences(metafile, 'dist/LICENCES.txt');
await buildFunctions();
chmodSync('dist/cli.js', 0o755);
writeFileSync('dist/job.schema.json', JSON.stringify(jobJsonSchema(), null, 2));
