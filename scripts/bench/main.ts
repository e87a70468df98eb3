import { cpus, totalmem } from 'node:os';
import { resolve } from 'node:path';
import { Command, Option } from 'commander';
import { pythonWith } from '../python.js';
import { inputOf, type Measurement, runPeer, runShoal } from './contenders.js';
import { PEERS, type Peer, type Quality, workloads } from './workloads.js';

/** Past this, one run is steady enough, and more would only make the benchmark long. */
const REPEAT_UNDER_SECONDS = 20;
/** What sums of floats in another order may differ by. */
const ROUNDING = 1e-11;

interface Options {
  readonly workloads: string[];
  readonly peers: Peer[];
  readonly runs: number;
  readonly scale: number;
  readonly memory?: string;
  readonly workers?: string;
  readonly slow?: boolean;
  readonly folder: string;
}

const names = workloads.map(({ name }) => name);
const usual = workloads.filter(({ isLong }) => !isLong).map(({ name }) => name);
const options = new Command('npm run bench --')
  .description('Times Shoal beside its peers, as whole commands from a file to written results.')
  .addOption(new Option('--workloads <names...>').choices(names).default(usual))
  .addOption(new Option('--peers <names...>').choices([...PEERS, 'none']).default(PEERS))
  .option('--runs <n>', 'runs of each quick command; the median counts', Number, 3)
  .option('--scale <factor>', 'multiplies the rows', Number, 1)
  .option('--memory <size>', "Shoal's budget")
  .option('--workers <n>', "Shoal's workers")
  .option('--slow', "add Spark's grid, which takes half an hour")
  .option('--folder <path>', 'where the tables are kept', '.cache/bench')
  .parse()
  .opts<Options>();

const bench = {
  python: pythonWith('bench', resolve('scripts/bench/requirements.txt')),
  folder: resolve(options.folder),
  flags: (['memory', 'workers'] as const).flatMap((name) => (options[name] ? [`--${name}=${options[name]}`] : [])),
};

console.log(
  `${cpus().length} × ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GB, Node ${process.version}, ${[`${options.scale} × rows`, ...bench.flags].join(', ')}\n`,
);
console.log(
  "| Workload | Command | Seconds | Times Shoal's | Peak GB | On one thread | Quality |\n| --- | --- | --: | --: | --: | --: | --- |",
);
for (const workload of workloads.filter(({ name }) => options.workloads.includes(name))) {
  const input = inputOf(bench, workload, options.scale);
  if (!input) {
    console.error(`${workload.name} is left out: it needs SHOAL_DATA, and runs only at its own size.`);
    continue;
  }
  const shoal = median(() => runShoal(bench, workload, input));
  printRow(workload.name, `shoal, ${shoal.rounds} rounds`, shoal, shoal);
  for (const peer of [...workload.peers, ...((options.slow && workload.slowPeers) || [])]) {
    if (!options.peers.includes(peer)) continue;
    const measured = median(() => runPeer(bench, peer, workload, input));
    printRow('', peer, measured, shoal);
    if (workload.isExact && peer !== 'floor' && !agree(shoal.quality, measured.quality))
      throw new Error(`${workload.name}: Shoal and ${peer} give different results`);
  }
}

function agree(own: Quality, other: Quality): boolean {
  return Object.entries(own).every(([name, value]) => Math.abs(value - other[name]) <= ROUNDING * Math.abs(value));
}

function median(run: () => Measurement): Measurement {
  const runs = [run()];
  while (runs.length < options.runs && runs[0].seconds < REPEAT_UNDER_SECONDS) runs.push(run());
  const middle = runs.toSorted((a, b) => a.seconds - b.seconds)[runs.length >> 1];
  return { ...middle, peakBytes: Math.max(...runs.map(({ peakBytes }) => peakBytes)) };
}

function printRow(
  workload: string,
  command: string,
  { seconds, serialShare, peakBytes, quality }: Measurement,
  shoal: Measurement,
): void {
  const figures = [seconds, seconds / shoal.seconds, peakBytes / 1e9].map((figure) => figure.toFixed(2));
  console.log(
    `| ${[workload, command, ...figures, `${Math.round(100 * serialShare)}%`, describe(quality)].join(' | ')} |`,
  );
}

function describe(quality: Quality): string {
  const format = (name: string, value: number) => {
    if (name === 'sse') return value.toExponential(5);
    return Number.isInteger(value) ? value : value.toFixed(4);
  };
  return Object.entries(quality)
    .map(([name, value]) => `${name} ${format(name, value)}`)
    .join(', ');
}
