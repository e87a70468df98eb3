// The build runs this. V8 compiles a function when it is first called, so a small job goes before the bytecode is saved.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { loadBundle, saveBytecode } from './bundle.js';
import { tuneRuntime } from './tuning.js';

const folder = mkdtempSync(join(tmpdir(), 'shoal-build-'));
try {
  const [input, job] = [join(folder, 'rows.csv'), join(folder, 'job.json')];
  const rows = Array.from({ length: 300 }, (_, row) => [row % 7, (row * row) % 101, row / 8, `kind ${row % 3}`]);
  writeFileSync(input, `a,b,c,label\n${rows.join('\n')}\n`);
  const models = { logistic: {}, forest: { numTrees: 2 }, boosted: { maxIter: 2 } };
  const prepare = [{ filter: 'b > 0' }, { dedupe: true }];
  writeFileSync(job, JSON.stringify({ input, prepare, cluster: { k: 3 }, classify: { label: 'label', models } }));
  process.argv.splice(
    2,
    Infinity,
    'run',
    job,
    '--out',
    join(folder, 'out'),
    '--workers',
    '1',
    '--partition-size',
    '4KB',
  );
  await loadBundle().command();
  // The library runs under V8's own flags, and the command under others.
  saveBytecode();
  tuneRuntime();
  saveBytecode();
} finally {
  rmSync(folder, { recursive: true, force: true });
}
