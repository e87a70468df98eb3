import { chmodSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { jobJsonSchema } from '../../lib/job/json-schema.js';
import { buildCloud } from './cloud.js';
import { buildKernels } from './kernels.js';

await buildKernels();
rmSync('dist', { recursive: true, force: true });
await build({
  entryPoints: { cli: 'lib/cli/main.ts', index: 'lib/index.ts', worker: 'lib/laptop/worker.ts' },
  outdir: 'dist',
  bundle: true,
  splitting: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
  target: 'node20',
});
await buildCloud();
chmodSync('dist/cli.js', 0o755);
writeFileSync('dist/job.schema.json', JSON.stringify(jobJsonSchema(), null, 2));
