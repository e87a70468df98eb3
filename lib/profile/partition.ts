import { BUCKET_DOUBLES } from '../kernels/profile.js';
import type { NumberColumn, Vector } from '../parquet/number-column.js';
import { type Column, isNumeric } from '../table/columns.js';
import { type Database, queryRows } from '../table/database.js';
import type { HeldRows } from '../table/held-numbers.js';
import { identifier } from '../table/sql.js';
import { streamVectors, VECTOR_ROWS } from '../table/vectors.js';
import { sizesFor } from './sizes.js';
import { type Sketches, sketchOf, type TableSketch } from './sketches.js';

/** A least or greatest value, with a key that sorts as DuckDB sorts the value. */
export interface Extreme {
  readonly text: string;
  readonly key: string | bigint;
}

/** What SQL finds about a column where the sketches cannot. */
export interface ColumnFacts {
  readonly present?: number;
  readonly least?: Extreme;
  readonly greatest?: Extreme;
  readonly top?: readonly [value: string, count: number][];
}

/** What one partition adds to the profile. Callers only hand it to `finishProfile`. */
export interface PartitionProfile {
  readonly rows: number;
  readonly sketch: TableSketch;
  readonly facts: readonly ColumnFacts[];
}

/** Longer text is cut in the profile. */
const LONGEST_TEXT = 200;

/** Describes rows. Their relation is scanned more than once, and so should be a table. */
export async function profilePartition(partition: HeldRows, columns: readonly Column[]): Promise<PartitionProfile> {
  const { database, relation, held, rows } = partition;
  const sketch = await sketchOf(columns, (sketches) => addRows(sketches, partition, columns));
  const facts: ColumnFacts[] = [];
  for (const [index, column] of columns.entries()) {
    const { numbers, distinct } = sketch.columns[index];
    const pastDoubles =
      column.type === 'integer' &&
      numbers?.buckets.some((value, at) => at % BUCKET_DOUBLES < 2 && !Number.isSafeInteger(value));
    const integers = held.columns.get(index);
    if (pastDoubles) facts.push(integers ? heldExtremesOf(integers) : await extremesOf(database, relation, column));
    else if (numbers) facts.push({});
    else {
      const top = await commonestOf(
        database,
        relation,
        column,
        sizesFor(columns.length).top,
        distinct instanceof Uint8Array,
      );
      facts.push({ ...(await extremesOf(database, relation, column)), top });
    }
  }
  return { rows, sketch, facts };
}

async function addRows(
  sketches: Sketches,
  { database, relation, held, rows }: HeldRows,
  columns: readonly Column[],
): Promise<void> {
  const inputs = columns.flatMap((column, index) => {
    if (held.columns.has(index)) return [];
    const name = identifier(column.name);
    const tellApart = /^(FLOAT|U?(TINYINT|SMALLINT|INTEGER))$/.test(column.sqlType);
    const numbers = {
      sql: `${name}::double`,
      add: (vector: Vector, rows: number) =>
        sketches.addNumbers(index, vector, rows, tellApart ? 'doubles' : 'rounded'),
    };
    const identities = {
      sql: identityOf(column),
      add: (vector: Vector, rows: number) => sketches.addIdentities(index, vector, rows),
    };
    return isNumeric(column) ? (tellApart ? [numbers] : [numbers, identities]) : [identities];
  });
  let start = 0;
  const finishBatch = (count: number) => {
    for (const [index, column] of held.columns)
      sketches.addNumbers(
        index,
        column.slice(start, start + count),
        count,
        column.sqlType === 'BIGINT' ? 'integers' : 'doubles',
      );
    sketches.addPairs(count);
    start += count;
  };
  if (inputs.length > 0)
    for await (const batch of streamVectors(
      database,
      inputs.map(({ sql }) => sql),
      relation,
    )) {
      for (const [position, { add }] of inputs.entries()) add(batch.vectors[position], batch.rows);
      finishBatch(batch.rows);
    }
  while (start < rows) finishBatch(Math.min(VECTOR_ROWS, rows - start));
}

/** 64 bits that differ where the values do. DuckDB's own hash of a 128-bit number gives many neighbours the same. */
function identityOf({ name, sqlType }: Column): string {
  const value = identifier(name);
  if (sqlType === 'UBIGINT') return value;
  const hashable = sqlType === 'VARCHAR' || sqlType === 'DATE' || sqlType.startsWith('TIMESTAMP');
  return `if(${value} is null, null, hash(${hashable ? value : `${value}::varchar`}))`;
}

function heldExtremesOf(column: NumberColumn): ColumnFacts {
  const [least, greatest] = column.integerRange().map((key) => ({ text: String(key), key }));
  return { least, greatest };
}

async function extremesOf(database: Database, relation: string, { name, type }: Column): Promise<ColumnFacts> {
  const value = identifier(name);
  const shown = (extreme: string) => `left(${extreme}::varchar, ${LONGEST_TEXT})`;
  const keyOf = (extreme: string) =>
    type === 'date' || type === 'timestamp'
      ? `coalesce(epoch_us(${extreme}), if(${extreme} > '1970-01-01', 1, -1) * (1::bigint << 62) * 2::hugeint)`
      : type === 'integer'
        ? extreme
        : shown(extreme);
  const extremes =
    type === 'other' ? [] : [`min(${value})`, `max(${value})`].flatMap((extreme) => [shown(extreme), keyOf(extreme)]);
  const [[present, leastText, leastKey, greatestText, greatestKey]] = await queryRows<
    [bigint, string, string | bigint, string, string | bigint]
  >(database, `select ${[`count(${value})`, ...extremes].join(', ')} from ${relation}`);
  if (present === 0n || type === 'other') return { present: Number(present) };
  return {
    present: Number(present),
    least: { text: leastText, key: leastKey },
    greatest: { text: greatestText, key: greatestKey },
  };
}

/** Where values are `many`, only those that recur among the first rows are counted, which saves grouping them all. */
function commonestOf(
  database: Database,
  relation: string,
  { name }: Column,
  most: number,
  many: boolean,
): Promise<[string, number][]> {
  const value = identifier(name);
  const candidates = `select v from (select ${value} as v from ${relation} limit 20000) group by v order by count(*) desc, v limit ${most}`;
  return queryRows(
    database,
    `select left(v::varchar, ${LONGEST_TEXT}), n::double from (
       select ${value} as v, count(*) as n from ${relation} where ${many ? `${value} in (${candidates})` : `${value} is not null`}
       group by 1 order by 2 desc, 1 limit ${most})`,
  );
}
