import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Result } from '../../lib/index.js';
import type { Peer, Quality, Workload } from './workloads.js';

export interface Measurement {
  readonly seconds: number;
  /** The share of those in which only one core was busy. */
  readonly serialShare: number;
  readonly peakBytes: number;
  readonly quality: Quality;
  readonly rounds?: number;
}

export interface Bench {
  readonly python: string;
  /** Holds the tables, which are kept for later runs, and each command's output. */
  readonly folder: string;
  /** For Shoal's command. */
  readonly flags: readonly string[];
}

const script = (name: string) => resolve('scripts', 'bench', name);

/** The path of a workload's input, made if need be. Undefined if it is real data that is not here. */
export function inputOf(
  { python, folder }: Bench,
  { input }: Pick<Workload, 'input'>,
  scale: number,
): string | undefined {
  if ('file' in input)
    return process.env.SHOAL_DATA && scale === 1 ? resolve(process.env.SHOAL_DATA, input.file) : undefined;
  const rows = Math.round(input.rows * scale);
  const path = join(folder, `${input.table}-${rows}.${input.ending}`);
  if (!existsSync(path)) {
    const unfinished = join(folder, `unfinished.${input.ending}`);
    mkdirSync(folder, { recursive: true });
    rmSync(unfinished, { recursive: true, force: true });
    execFileSync(python, ['-B', script('tables.py'), input.table, String(rows), unfinished], { stdio: 'inherit' });
    renameSync(unfinished, path);
  }
  return path;
}

export function runShoal(bench: Bench, workload: Workload, input: string): Measurement {
  const job = join(bench.folder, 'job.json');
  mkdirSync(bench.folder, { recursive: true });
  writeFileSync(job, JSON.stringify({ input, tables: tablesOf(bench, workload), ...workload.job }));
  const { stdout, ...use } = measure(bench, (out) => [
    process.execPath,
    resolve('dist', 'cli.js'),
    'run',
    job,
    '--json',
    '--fresh',
    ...bench.flags,
    '--out',
    out,
  ]);
  const result: Result = JSON.parse(stdout);
  return { ...use, quality: workload.quality(result), rounds: result.timing.rounds };
}

export function runPeer(bench: Bench, peer: Peer, workload: Workload, input: string): Measurement {
  const [name, task] = peer === 'floor' ? ['duckdb', { work: 'copy' }] : [peer, workload.task];
  const { stdout, ...use } = measure(bench, (out) => [
    bench.python,
    '-B',
    script(`peer_${name}.py`),
    JSON.stringify({ ...task, input, tables: tablesOf(bench, workload), out }),
  ]);
  return { ...use, quality: JSON.parse(stdout.trim().split('\n').at(-1) ?? '') };
}

function tablesOf(bench: Bench, { tables = {} }: Workload) {
  return Object.fromEntries(Object.entries(tables).map(([name, input]) => [name, inputOf(bench, { input }, 1)]));
}

function measure({ python, folder }: Bench, command: (out: string) => string[]) {
  const out = join(folder, 'out');
  // Where these are set, they hold OpenBLAS to an older and slower kernel.
  const { OPENBLAS_CORETYPE: _core, OPENBLAS_L2_SIZE: _cache, ...env } = process.env;
  try {
    const report = execFileSync(python, [script('measure.py'), ...command(out)], {
      env,
      cwd: folder,
      encoding: 'utf8',
      maxBuffer: 2 ** 28,
    });
    return JSON.parse(report) as Omit<Measurement, 'quality'> & { stdout: string };
  } finally {
    rmSync(out, { recursive: true, force: true });
  }
}
