import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { jobJsonSchema } from '../../lib/job/json-schema.js';
import { buildCloud } from './cloud.js';
import { buildKernels } from './kernels.js';
import { writeLicences } from './licences.js';

await buildKernels();
rmSync('dist', { recursive: true, force: true });
const { metafile } = await build({
  entryPoints: { cli: 'lib/cli/main.ts', index: 'lib/index.ts', worker: 'lib/laptop/worker.ts' },
  outdir: 'dist',
  bundle: true,
  splitting: true,
  // The charting libraries are development dependencies, and so are bundled: as hundreds of files they load slowly.
  external: [...Object.keys(JSON.parse(readFileSync('package.json', 'utf8')).dependencies), '#worker'],
  metafile: true,
  platform: 'node',
  format: 'esm',
  target: 'node20',
});
writeLicences(metafile, 'dist/LICENCES.txt');
await buildCloud();
chmodSync('dist/cli.js', 0o755);
writeFileSync('dist/job.schema.json', JSON.stringify(jobJsonSchema(), null, 2));
