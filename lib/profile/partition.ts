import type { Column } from '../columns/columns.js';
import { digitsOf, isNumeric } from '../columns/columns.js';
import { BUCKET_DOUBLES } from '../kernels/profile.js';
import type { DataFrame } from '../partitions/frame.js';
import type { HeldColumn } from '../partitions/held-column.js';
import { type GroupCounts, isEncodedHere, type WrittenFrame } from '../partitions/write-frame.js';
import { identifier } from '../sql/quote.js';
import type { Vector } from '../sql/vectors.js';
import { streamVectors, VECTOR_ROWS } from '../sql/vectors.js';
import type { ColumnFacts } from './facts.js';
import { correlatedIn, sizesFor } from './sizes.js';
import type { NumberForm, Sketches, TableSketch } from './sketches.js';
import { sketchOf } from './sketches.js';
import { describeTexts } from './texts.js';
import type { SqlRows } from './values.js';
import { commonestOf, extremesOf, groupedValues, identityOf, type Values, valuesIn } from './values.js';

/** What one partition adds to the profile. Callers only hand it to `mergeProfiles`. */
export interface PartitionProfile {
  readonly rows: number;
  readonly sketch: TableSketch;
  readonly facts: readonly ColumnFacts[];
}

/** An expression with values of 8 bytes, and the sketch that they go to. */
interface Input {
  readonly sql: string;
  add(vector: Vector, rows: number): void;
}

/** Describes a frame, given what came of writing it. */
export async function profilePartition(
  frame: DataFrame,
  columns: readonly Column[],
  { others = '', counted }: Pick<WrittenFrame, 'others' | 'counted'>,
): Promise<PartitionProfile> {
  const { database, rows } = frame;
  const { top: most } = sizesFor(columns.length);
  const facts: ColumnFacts[] = columns.map(() => ({}));
  const numbers = new Map<number, HeldColumn>();
  const inSql = new Map<number, Values>();
  const sketch = await sketchOf(columns, async (sketches) => {
    const inputs: Input[] = [];
    for (const [index, column] of columns.entries()) {
      const held = isEncodedHere(column) ? frame.held(column.name) : undefined;
      const identify = (vector: Vector, count: number) => sketches.addIdentities(index, vector, count);
      if (held && isNumeric(column)) numbers.set(index, held);
      else if (held) {
        facts[index] = describeTexts(held, most, identify);
        sketches.close(index);
      } else {
        const grouped = isNumeric(column)
          ? undefined
          : await groupedValues({ database, relation: others, rows }, column, `values_${index}`);
        inSql.set(index, grouped ?? valuesIn(others, column));
        if (!grouped) inputs.push(...inputsOf(sketches, valuesIn(others, column), index));
        else
          for await (const batch of streamVectors(database, [identityOf(grouped)], grouped.relation))
            identify(batch.vectors[0], batch.rows);
      }
    }
    const correlated = new Set(correlatedIn(columns));
    const inStep = [...numbers].filter(([index]) => correlated.has(index));
    await addRows(sketches, { database, relation: others, rows }, inStep, inputs);
    // A column at a time keeps its sketches in the processor's cache.
    for (const [index, column] of numbers) {
      for (let start = 0; start < rows && !correlated.has(index); start += VECTOR_ROWS)
        addMoments(sketches, index, column, start, Math.min(VECTOR_ROWS, rows - start));
      countNumbers(sketches, index, column, counted?.get(index));
      sketches.close(index);
    }
  });
  for (const [index, { numbers: sketched, distinct }] of sketch.columns.entries()) {
    const [values, held] = [inSql.get(index), numbers.get(index)];
    const isRounded = sketched && columns[index].type === 'integer' && !fitDoubles(sketched.buckets);
    if (held && isRounded) facts[index] = integerExtremesOf(held);
    if (!values) continue;
    if (!sketched) {
      const top = await commonestOf(database, values, most, distinct instanceof Uint8Array);
      facts[index] = { ...(await extremesOf(database, values)), top };
    } else if (isRounded || digitsOf(values.column.sqlType)) facts[index] = await extremesOf(database, values);
  }
  return { rows, sketch, facts };
}

function inputsOf(sketches: Sketches, values: Values, index: number): Input[] {
  const { column } = values;
  const identities: Input = {
    sql: identityOf(values),
    add: (vector, rows) => sketches.addIdentities(index, vector, rows),
  };
  if (!isNumeric(column)) return [identities];
  const numbers: Input = {
    sql: `${identifier(column.name)}::double`,
    add(vector, rows) {
      sketches.addMoments(index, vector, rows, 'rounded');
      sketches.countNumbers(index, vector, rows, 'rounded');
    },
  };
  return [numbers, identities];
}

/** Adds the inputs and the held numbers in step, as correlations pair their rows. */
async function addRows(
  sketches: Sketches,
  { database, relation, rows }: SqlRows,
  numbers: readonly (readonly [index: number, HeldColumn])[],
  inputs: readonly Input[],
): Promise<void> {
  let start = 0;
  const finishBatch = (count: number) => {
    for (const [index, column] of numbers) addMoments(sketches, index, column, start, count);
    sketches.addPairs(count);
    start += count;
  };
  const expressions = inputs.map(({ sql }) => sql);
  if (inputs.length > 0)
    for await (const batch of streamVectors(database, expressions, relation, { rows })) {
      for (const [position, { add }] of inputs.entries()) add(batch.vectors[position], batch.rows);
      finishBatch(batch.rows);
    }
  while (start < rows) finishBatch(Math.min(VECTOR_ROWS, rows - start));
}

function addMoments(sketches: Sketches, index: number, column: HeldColumn, start: number, count: number): void {
  sketches.addMoments(index, column.vector(start, start + count), count, formOf(column));
}

/** Takes the counts of the row groups that have them, and goes through the other rows. */
function countNumbers(sketches: Sketches, index: number, column: HeldColumn, counted: readonly GroupCounts[] = []) {
  const [form, { runRows }] = [formOf(column), sketches];
  const countRows = (from: number, until: number) => {
    for (let start = from; start < until; start += runRows) {
      const end = Math.min(until, start + runRows);
      sketches.countNumbers(index, column.vector(start, end), end - start, form);
    }
  };
  let done = 0;
  for (const { start, end, values, counts } of counted) {
    countRows(done, start);
    for (let first = 0; first < counts.length; first += runRows) {
      const run = counts.subarray(first, first + runRows);
      const data = values.subarray(8 * first, 8 * (first + run.length));
      sketches.countNumbers(index, { data, validity: null }, run.length, form, run);
    }
    done = end;
  }
  countRows(done, column.rows);
}

function formOf({ wideType }: HeldColumn): NumberForm {
  return wideType === 'BIGINT' ? 'integers' : 'doubles';
}

function fitDoubles(buckets: Float64Array): boolean {
  return buckets.every((value, at) => at % BUCKET_DOUBLES === 2 || Number.isSafeInteger(value));
}

function integerExtremesOf(column: HeldColumn): ColumnFacts {
  const { memory } = column;
  const [least, greatest] = column.slice(0, column.rows, ({ values, validity, rows }) => {
    const range = memory.reserve(16);
    memory.kernel.findIntegerRange(values, validity ? memory.kernel.dropNulls(values, 8, validity, rows) : rows, range);
    return Array.from(memory.view(BigInt64Array, range, 2), (key) => ({ text: String(key), key }));
  });
  return { least, greatest };
}
