import { join } from 'node:path';
import fc from 'fast-check';
import { modelsIn, SUPERVISED } from '../../../lib/job/schema/models.js';
import { identifier, literal } from '../../../lib/sql/quote.js';
import { fileWith, folderWith, sql } from '../../support/run.js';
import { type Cell, KINDS, type Kind } from './columns.js';
import { isNumeric, STEP_KINDS, stepsOf } from './steps.js';

const NAMES = ['a', 'Total "net"', 'day', 'größe', 'x.y', 'order'];
const TRAINING_ROWS = 24;
const FORMATS = ['csv', 'jsonl', 'parquet'] as const;
/** A model that is not here is trained with its defaults. */
const PARAMS = {
  logistic: { regParam: 0.1 },
  tree: { maxDepth: 5 },
  forest: { numTrees: 3, maxDepth: 4 },
  boosted: { maxIter: 5, minInstancesPerNode: 1 },
};
const MODELS = SUPERVISED.flatMap((analysis) => modelsIn(analysis).map((kind) => `${analysis} ${kind}`));

type Format = (typeof FORMATS)[number];

interface Row {
  readonly id: number;
  readonly cells: readonly Cell[];
}

const pick = fc.nat(59);

export const cases = fc.record({
  columns: fc.array(
    fc.record({ kind: fc.constantFrom(...Object.keys(KINDS)), type: pick, newType: pick, gaps: fc.boolean() }),
    {
      minLength: 1,
      maxLength: NAMES.length,
      size: 'max',
    },
  ),
  steps: fc.array(
    fc.record({
      kind: fc.constantFrom(...STEP_KINDS),
      column: pick,
      other: pick,
      variant: pick,
      inPlace: fc.boolean(),
    }),
    { maxLength: 14, size: 'max' },
  ),
  model: fc.constantFrom('kmeans', 'kmeans', ...MODELS),
  withExtras: fc.boolean(),
  distance: fc.constantFrom('euclidean', 'euclidean', 'cosine'),
  scale: fc.constantFrom('standard', 'log', 'robust'),
  strangers: fc.array(fc.array(pick, { minLength: NAMES.length, maxLength: NAMES.length }), {
    maxLength: 20,
    size: 'max',
  }),
  lone: pick,
  from: fc.constantFrom<Format>('csv', 'csv', 'jsonl', 'parquet'),
  to: fc.constantFrom(...FORMATS),
  /** Whether JSON, Parquet and records hold the training file's text, as opposed to values of their own types. */
  asText: fc.boolean(),
  delimiter: fc.constantFrom(',', ';', '\t'),
  timeZone: fc.constantFrom(undefined, 'Europe/Madrid'),
  partitionSize: fc.constantFrom(1_000_000, 1_000_000, 1500),
});

export type Case = typeof cases extends fc.Arbitrary<infer Value> ? Value : never;

const kindsOf = ({ columns }: Case): Kind[] => columns.map(({ kind }) => KINDS[kind]);

export function jobOf(example: Case) {
  const { model, timeZone } = example;
  const kinds = kindsOf(example);
  const { steps, columns } = stepsOf(
    example.steps,
    kinds.map(({ family }, index) => ({ name: NAMES[index], family })),
  );
  const namesOf = (some: typeof columns) => some.map(({ name }) => name);
  const [key, kind] = (model === 'kmeans' ? 'classify tree' : model).split(' ');
  const isCluster = model === 'kmeans' && columns.some(isNumeric);
  const extras =
    example.withExtras && !isCluster ? { explain: true, ...(key === 'classify' && { probabilities: true }) } : {};
  const analysis = isCluster
    ? {
        cluster: {
          k: 3,
          features: namesOf(
            columns.filter((column) => isNumeric(column) || (example.withExtras && column.family === 'text')),
          ),
          scale: example.scale,
          distance: example.distance,
          names: example.withExtras ? { 0: 'first', 2: 'last' } : undefined,
        },
      }
    : {
        [key]: {
          label: key === 'classify' ? 'y' : 'id',
          features: namesOf(columns),
          folds: 2,
          models: { [kind]: PARAMS[kind] ?? {} },
          ...extras,
        },
      };
  const settings = Object.assign({}, ...kinds.map((kind) => kind.settings));
  return { settings, steps: { prepare: steps, timeZone }, analysis, extras };
}

export function rowsOf(example: Case): { training: Row[]; strangers: Row[] } {
  const kinds = kindsOf(example);
  // A model from Parquet has no spelling to go by, so its rows are written plainly.
  const spelled = (cell: Cell) => (example.from === 'parquet' ? { ...cell, text: cell.plain ?? '' } : cell);
  const missing = ({ missing = ['', 'NA', 'n/a'] }: Kind, pick: number): Cell => ({
    text: missing[pick % missing.length],
    plain: null,
  });
  const training = Array.from({ length: TRAINING_ROWS }, (_, id) => ({
    id,
    cells: kinds.map((kind, index) => {
      const isGap = example.columns[index].gaps && id % 11 === 3 + index;
      return spelled(isGap ? missing(kind, id) : kind.usual(id * (index + 1)));
    }),
  }));
  const strangers = example.strangers.map((picks, row) => ({
    id: 100 + row,
    cells: kinds.map((kind, index) => {
      const [choice, which] = [picks[index] % 10, Math.floor(picks[index] / 10)];
      return spelled(
        choice < 3 ? kind.strange[which % kind.strange.length] : choice < 9 ? kind.usual(which) : missing(kind, which),
      );
    }),
  }));
  return { training, strangers };
}

export function textOf(example: Case, rows: readonly Row[]): string {
  const { delimiter } = example;
  // Only within quotes are spaces what they are in JSON and Parquet.
  const needsQuotes = (text: string) =>
    text.includes(delimiter) || text.includes('"') || (example.from !== 'csv' && text !== text.trim());
  const field = (text: string) => (needsQuotes(text) ? `"${text.replaceAll('"', '""')}"` : text);
  const lines = rows.map(({ id, cells }) => [String(id), labelOf(id), ...cells.map(({ text }) => text)]);
  return [['id', 'y', ...NAMES.slice(0, example.columns.length)], ...lines]
    .map((line) => `${line.map(field).join(delimiter)}\n`)
    .join('');
}

export function recordOf(example: Case, { id, cells }: Row, asText = example.asText) {
  const values = cells.map(({ text, native, plain }, index) => {
    if (plain === null && (!asText || text === '')) return [NAMES[index], null];
    return [NAMES[index], asText ? text : (native ?? text)];
  });
  return { id, y: labelOf(id), ...Object.fromEntries(values) };
}

export async function fileOf(example: Case, rows: readonly Row[], format: Format): Promise<string> {
  const isTraining =
    rows.length === TRAINING_ROWS && rows.every(({ id }, index) => id === index) && format === example.from;
  const asText = format === 'jsonl' && isTraining ? true : example.asText && !isTraining;
  if (format === 'csv') return fileWith(textOf(example, rows));
  if (format === 'jsonl')
    return fileWith(
      rows.map((row) => `${JSON.stringify(recordOf(example, row, asText), withPlainDays(example))}\n`).join(''),
      'input.jsonl',
    );
  const list = kindsOf(example).map((kind, index) => {
    const { type, newType } = example.columns[index];
    const isUsual = rows.every(
      ({ id, cells }) => id < TRAINING_ROWS || !kind.strange.some(({ plain }) => plain === cells[index].plain),
    );
    const sqlType = isUsual ? kind.types[(isTraining ? type : newType) % kind.types.length] : kind.widest;
    const keepsText = asText || kind.family === 'text';
    const values = rows.map(({ cells: { [index]: cell } }) => literal(keepsText ? cell.text || null : cell.plain));
    return `unnest([${values}]::varchar[])::${keepsText ? 'varchar' : sqlType} as ${identifier(NAMES[index])}`;
  });
  const path = join(folderWith(), 'input.parquet');
  const [ids, labels] = [rows.map(({ id }) => id), rows.map(({ id }) => literal(labelOf(id)))];
  await sql(`copy (select unnest([${ids}])::bigint as id, unnest([${labels}]) as y, ${list}) to ${literal(path)}`);
  return path;
}

/** JSON would write a day as midnight UTC, which is an instant. */
function withPlainDays(example: Case) {
  const kinds = kindsOf(example);
  return (key: string, value: unknown) =>
    kinds[NAMES.indexOf(key)]?.family === 'date' && typeof value === 'string'
      ? value.replace(/T00:00:00.000Z$/, '')
      : value;
}

function labelOf(id: number): string {
  return ['low', 'high', 'mid'][(((id * 7) % 60) % 11) % 3];
}
