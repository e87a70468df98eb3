import { isNumeric } from '../../columns/columns.js';
import type { Supervised } from '../../job/schema/models.js';
import { UserError } from '../../job/user-error.js';
import { quoted } from '../../job/wording.js';
import type { OpenPartition } from '../../partitions/open-partition.js';
import type { ClassValue } from '../../result/classify.js';
import type { ColumnProfile } from '../../result/profile.js';
import { type Database, queryRows } from '../../sql/database.js';
import { blaming } from '../../sql/errors.js';
import { identifier, literal } from '../../sql/quote.js';
import { streamVectors } from '../../sql/vectors.js';
import { joined } from '../vectors.js';

/** A class is one byte of a record. */
export const MOST_CLASSES = 255;
export const NO_CLASS = 255;

export interface LabelColumn {
  readonly name: string;
  /** Gives the row's class, or null. */
  readonly sql: string;
  /** Gives the label, if it is a number. Every row that has one is then of the class 0. */
  readonly number?: string;
  readonly isTest?: string;
}

/** For each class, the rows that the test condition leaves, and those it picks. */
export type ClassCounts = Map<ClassValue, readonly [free: number, picked: number]>;

export function labelOf(column: ColumnProfile, isTest: string | undefined): LabelColumn {
  const name = identifier(column.name);
  // The profile gives integers that a double cannot hold as text, and as classes they are text too.
  const fitsDouble = column.type === 'number' || (typeof column.min !== 'string' && typeof column.max !== 'string');
  let sql = `${name}::varchar`;
  if (column.type === 'boolean') sql = name;
  else if (isNumeric(column) && fitsDouble) sql = `case when isfinite(${name}::double) then ${name}::double + 0 end`;
  return { name: column.name, sql, isTest };
}

export function numberLabelOf({ name }: ColumnProfile, isTest: string | undefined): LabelColumn {
  const number = `${identifier(name)}::double`;
  return { name, sql: `case when isfinite(${number}) then 0 end`, number, isTest };
}

/** The job's key, for messages. */
export function analysisOf({ number }: LabelColumn): Supervised {
  return number ? 'regress' : 'classify';
}

export async function countClasses(database: Database, scan: string, label: LabelColumn): Promise<ClassCounts> {
  const query = `
    select class, count(*) filter (not picked)::double, count(*) filter (picked)::double
    from (select ${label.sql} as class, ${label.isTest ?? 'false'} as picked from ${scan})
    where class is not null group by class limit ${MOST_CLASSES + 1}`;
  const rows = await blaming(`${analysisOf(label)}.test`, () =>
    queryRows<[ClassValue, number, number]>(database, query),
  );
  if (rows.length > MOST_CLASSES) throw tooManyClasses(label, `more than ${MOST_CLASSES} different values`);
  return new Map(rows.map(([value, ...counts]) => [value, counts]));
}

/** Each row's position among the values, or NO_CLASS; and if there is a test condition, whether it picks the row. */
export async function readClasses(
  { database, scan }: OpenPartition,
  label: LabelColumn,
  values: readonly ClassValue[],
): Promise<Uint8Array[]> {
  const cases = values.map((value, code) => `when ${literal(value)} then ${code}`);
  const code = cases.length > 0 ? `case ${label.sql} ${cases.join(' ')} else ${NO_CLASS} end` : NO_CLASS;
  const expressions = [code, ...(label.isTest ? [`coalesce(${label.isTest}, false)`] : [])].map(
    (sql) => `(${sql})::utinyint`,
  );
  const runs = expressions.map((): Uint8Array[] => []);
  // DuckDB's booleans are bytes too.
  const types = expressions.map(() => 'BOOLEAN');
  for await (const { vectors, rows } of streamVectors(database, expressions, scan, { types }))
    for (const [index, { data }] of vectors.entries()) runs[index].push(new Uint8Array(data.subarray(0, rows)));
  return runs.map((own) => joined(Uint8Array, own));
}

export function tooManyClasses(label: LabelColumn, amount: string): UserError {
  return new UserError(
    `classify.label: ${quoted(label.name)} has ${amount}, too many to be classes.\nTo predict a number, use regress. Or choose another label, or group its values in a derive step, as in: case when price > 100 then 'high' else 'low' end.`,
  );
}
