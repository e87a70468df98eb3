// Made-up tables through the drift check, without files. A batch is drawn at the size to which `predict` samples it.
import { addNumbers, emptyColumnSample, sampleShare, summariseSample } from '../../lib/analysis/column-sample.js';
import type { SummarisedColumn } from '../../lib/analysis/summary.js';
import { measureDrift } from '../../lib/predict/drift/drift.js';
import { Random } from '../stand-ins/kit.js';

type Cell = number | string | null;
type Source = (random: Random) => Cell;

const amount: Source = (random) => Math.exp(random.normal(3, 1));
const normal: Source = (random) => random.normal(50, 10);
const region: Source = (random) => `r${Math.floor(6 * random.next() ** 1.5)}`;

/** The columns take these in turn. */
const SOURCES: readonly (readonly [SummarisedColumn['type'], Source])[] = [
  ['number', normal],
  ['number', amount],
  ['category', region],
  ['number', (random) => Math.floor(-2 * Math.log(1 - random.next()))],
  ['number', (random) => Number(random.chance(0.1))],
  ['number', (random) => (random.chance(0.9) ? 0 : amount(random))],
  ['number', (random) => (random.chance(0.05) ? null : random.next())],
  ['number', (random) => Math.tan(Math.PI * (random.next() - 0.5))],
  ['category', (random) => `z${Math.floor(2000 ** random.next())}`],
  ['category', (random) => (random.chance(0.2) ? null : `u${random.integer(1, 150)}`)],
];

/** Each replaces one column's source. */
export const CHANGES = {
  'times 60': [1, (random) => 60 * Number(amount(random))],
  'shifted by 0.3 deviations': [0, (random) => random.normal(53, 10)],
  'shifted by 1 deviation': [0, (random) => random.normal(60, 10)],
  'shifted by 2 deviations': [0, (random) => random.normal(70, 10)],
  'spread doubled': [0, (random) => random.normal(50, 20)],
  'spread cut to a third': [0, (random) => random.normal(50, 10 / 3)],
  '20% in a new category': [2, (random) => (random.chance(0.2) ? 'new' : region(random))],
  '20% missing': [0, (random) => (random.chance(0.2) ? null : normal(random))],
} satisfies Record<string, readonly [number, Source]>;

export interface DriftSetting {
  readonly trainRows: number;
  readonly rows: number;
  readonly columns: number;
  readonly change?: keyof typeof CHANGES;
}

/** What moved in each trial. Each has a training table and a batch of its own. */
export function* driftTrials(setting: DriftSetting, trials: number) {
  const random = new Random(JSON.stringify(setting));
  const { trainRows, rows, change } = setting;
  const columns = Array.from({ length: setting.columns }, (_, at) => {
    const [type, source] = SOURCES[at % SOURCES.length];
    return { name: `c${at}`, type, source };
  });
  const [changed, other] = change ? CHANGES[change] : [];
  const sampled = Math.round(rows * sampleShare(rows, columns.length));
  for (let trial = 0; trial < trials; trial++) {
    const trained = columns.map(({ source }) => sampleOf(source, trainRows, random));
    const batch = columns.map(({ source }, at) => sampleOf(at === changed && other ? other : source, sampled, random));
    const summary = { columns: columns.map((column, at) => summariseSample(column, trained[at])) };
    const known = (name: string) => ({ known: [...trained[Number(name.slice(1))].categories.keys()] });
    yield measureDrift(summary, batch, known).drifted;
  }
}

function sampleOf(source: Source, rows: number, random: Random) {
  const [sample, numbers] = [emptyColumnSample(), new Float64Array(rows)];
  let count = 0;
  for (let row = 0; row < rows; row++) {
    const cell = source(random);
    if (cell === null) sample.missing++;
    else if (typeof cell === 'number') numbers[count++] = cell;
    else sample.categories.set(cell, 1 + (sample.categories.get(cell) ?? 0));
  }
  addNumbers(sample, numbers.subarray(0, count));
  return sample;
}
