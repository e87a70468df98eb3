import type { JobDefinition, Result } from '../../lib/index.js';

export const PEERS = ['floor', 'duckdb', 'polars', 'faiss', 'sklearn', 'lightgbm', 'xgboost', 'spark'] as const;
export type Peer = (typeof PEERS)[number];
export type Quality = Record<string, number>;

export interface Workload {
  readonly name: string;
  /** A table of tables.py, where the ending `files` makes a folder of small Parquet files, or a file in the folder of real data. */
  readonly input:
    | { readonly table: string; readonly rows: number; readonly ending: string }
    | { readonly file: string };
  /** Further tables of tables.py, by their names in the job. They keep their size at any scale. */
  readonly tables?: Readonly<Record<string, Workload['input']>>;
  readonly job: Omit<JobDefinition, 'input'>;
  /** The same work for the peers: the fields of Task in task.py. */
  readonly task: { readonly work: string } & Record<string, unknown>;
  readonly peers: readonly Peer[];
  /** Peers that take half an hour or so, and run only with --slow. */
  readonly slowPeers?: readonly Peer[];
  /** It takes minutes, and runs only if it is named. */
  readonly isLong?: boolean;
  /** Every peer must give the very figures that Shoal does, but for rounding. */
  readonly isExact?: boolean;
  quality(result: Result): Quality;
}

const deaths = { table: 'deaths', rows: 3_000_000, ending: 'csv' };
const chess = { label: 'Result', features: ['Ply', 'GamePly', 'HasCastled', 'Eval'] };
const threeModels = { logistic: {}, tree: { maxDepth: 10 }, forest: { numTrees: 20, maxDepth: 10 } };
const map = { label: 'map', features: ['time', 'victim_placement', 'victim_position_x', 'victim_position_y'] };
const grid = { numTrees: [10, 20, 30], maxDepth: [5, 10, 15], maxBins: [32, 40] };
const wide = { table: 'wide', rows: 1000, ending: 'csv' };
const species = { label: 'species', features: numbered('f', 6) };
const orders = { table: 'orders', rows: 2_000_000, ending: 'csv' };
const late = { label: 'late', features: [...numbered('f', 20), 'carrier', 'region', 'product', 'depot'] };
const besideCopy = { task: { work: 'copy' }, peers: ['floor'] } as const;

const columns = (result: Result): Quality => ({ columns: result.columns.length });
const rows = (result: Result): Quality => ({ rows: result.rows.prepared });
const sse = (result: Result): Quality => ({ sse: result.cluster?.sse ?? Number.NaN });
const accuracies = (result: Result): Quality =>
  Object.fromEntries(Object.entries(result.classify?.models ?? {}).map(([name, { accuracy }]) => [name, accuracy]));
const logLosses = (result: Result): Quality =>
  Object.fromEntries(Object.entries(result.classify?.models ?? {}).map(([name, { logLoss }]) => [name, logLoss]));

export const workloads: readonly Workload[] = [
  {
    name: 'dbpedia',
    input: { file: 'geo/dbpedia.csv' },
    job: { cluster: { k: 6, distance: 'great-circle' } },
    task: { work: 'cluster_on_sphere', k: 6 },
    peers: ['floor', 'sklearn'],
    quality: sse,
  },
  {
    name: 'hotspots',
    input: { table: 'hotspots', rows: 9_800_000, ending: 'csv' },
    job: { cluster: { k: 100 } },
    task: { work: 'cluster', k: 100 },
    peers: ['floor', 'faiss', 'sklearn', 'spark'],
    quality: sse,
  },
  {
    name: 'players',
    input: { table: 'players', rows: 1_000_000, ending: 'parquet' },
    job: { cluster: { k: 50 } },
    task: { work: 'cluster', k: 50 },
    peers: ['floor', 'faiss', 'sklearn', 'spark'],
    quality: sse,
  },
  {
    name: 'deaths',
    input: deaths,
    job: {},
    task: { work: 'describe' },
    peers: ['floor', 'duckdb', 'polars', 'spark'],
    quality: columns,
  },
  {
    name: 'prepare',
    input: deaths,
    job: {
      prepare: [
        { dropNulls: true },
        { dedupe: true },
        { scale: { columns: ['time'], method: 'min-max' } },
        { derive: { phase: "case when time < 0.4 then 'Early' when time < 0.7 then 'Mid' else 'Late' end" } },
      ],
      queries: { counts: 'select phase, killed_by, count(*) as n from data group by all' },
    },
    task: { work: 'prepare' },
    peers: ['floor', 'duckdb', 'polars', 'spark'],
    quality: (result) => ({ rows: result.queries.counts.preview.reduce((sum, { n }) => sum + Number(n), 0) }),
  },
  {
    name: 'events',
    input: { table: 'purchases', rows: 10_000_000, ending: 'csv' },
    tables: { prices: { table: 'prices', rows: 100_000, ending: 'csv' } },
    job: {
      prepare: [
        {
          derive: {
            previous: 'lag(amount) over (partition by customer order by time)',
            recent: 'sum(amount) over (partition by customer order by time rows 9 preceding)',
          },
        },
        { join: { table: 'prices', on: 'product', asOf: { time: 'since' }, how: 'left', columns: ['price'] } },
        { pivot: { by: ['customer'], on: 'department', value: 'sum(amount * price + recent - previous)', fill: 0 } },
      ],
      // A value in the wrong row or column changes it.
      queries: {
        check: `select sum((${numbered('d', 12)
          .map((name, index) => `${index + 1} * ${name}`)
          .join(' + ')}) * (customer % 97 + 1)) as checksum from data`,
      },
    },
    task: { work: 'events' },
    peers: ['floor', 'polars'],
    isExact: true,
    quality: (result) => ({ ...rows(result), checksum: Number(result.queries.check.preview[0].checksum) }),
  },
  {
    name: 'forest',
    input: { table: 'chess', rows: 5_000_000, ending: 'csv' },
    job: { classify: { ...chess, models: threeModels } },
    task: { work: 'classify', ...chess, grid: { numTrees: [20], maxDepth: [10] } },
    peers: ['floor', 'sklearn', 'spark'],
    quality: accuracies,
  },
  {
    name: 'grid',
    input: { ...deaths, rows: 500_000 },
    job: { classify: { ...map, metric: 'accuracy', models: { forest: grid } } },
    task: { work: 'search', ...map, grid },
    peers: ['floor', 'sklearn'],
    slowPeers: ['spark'],
    quality: accuracies,
  },
  {
    name: 'positions',
    input: { table: 'positions', rows: 100_000_000, ending: 'csv' },
    job: { classify: { label: chess.label, models: threeModels } },
    ...besideCopy,
    isLong: true,
    quality: accuracies,
  },
  {
    name: 'boost',
    input: orders,
    job: { classify: { ...late, models: { boosted: { maxIter: 100, numLeaves: 31, stepSize: 0.1 } } } },
    task: { work: 'boost', ...late },
    peers: ['floor', 'lightgbm', 'xgboost'],
    quality: logLosses,
  },
  {
    // All the default models, beside the one that LightGBM trains for `boost`.
    name: 'orders',
    input: orders,
    job: { classify: late },
    task: { work: 'boost', ...late },
    peers: ['floor', 'lightgbm'],
    isLong: true,
    quality: logLosses,
  },
  {
    name: 'embeddings',
    input: { table: 'embeddings', rows: 50_000, ending: 'parquet' },
    job: { cluster: { k: 5, features: ['embedding'] } },
    ...besideCopy,
    quality: sse,
  },
  {
    name: 'coordinates',
    input: { table: 'coordinates', rows: 50_000, ending: 'parquet' },
    job: { cluster: { k: 5 } },
    ...besideCopy,
    quality: sse,
  },
  { name: 'wide', input: wide, job: {}, ...besideCopy, quality: columns },
  {
    name: 'wide-scaled',
    input: wide,
    job: { prepare: [{ scale: { columns: numbered('c', 2000) } }] },
    ...besideCopy,
    quality: columns,
  },
  {
    name: 'files',
    input: { table: 'readings', rows: 1_000_000, ending: 'files' },
    job: {},
    ...besideCopy,
    quality: rows,
  },
  {
    name: 'repeats',
    input: { table: 'notices', rows: 200_000, ending: 'parquet' },
    job: {},
    ...besideCopy,
    quality: rows,
  },
  {
    name: 'classes',
    input: { table: 'species', rows: 10_000, ending: 'csv' },
    job: { classify: { ...species, models: { forest: {} } } },
    task: { work: 'forest', ...species },
    peers: ['floor', 'sklearn'],
    quality: accuracies,
  },
];

function numbered(prefix: string, count: number): string[] {
  return Array.from({ length: count }, (_, index) => `${prefix}${index}`);
}
