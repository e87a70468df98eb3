// A look at some rows on both sides of the split, value by value, for signs that they are related.

import type { AnalysisInputs } from '../../analysis/analysis.js';
import { type FeatureColumn, valueSql } from '../../analysis/feature-value.js';
import { isIdentifier, wordsOf } from '../../analysis/identifiers.js';
import { findColumn, isNumeric } from '../../columns/columns.js';
import { rowsWith } from '../../kernels/rows.js';
import type { OpenPartition } from '../../partitions/open-partition.js';
import type { ColumnProfile } from '../../result/profile.js';
import { identifier } from '../../sql/quote.js';
import { readAtRows } from '../features/sample.js';
import { limits } from '../limits.js';
import { type AssignedRows, sampleTestRows } from '../rows/assignments.js';
import { hashSql } from '../rows/keys.js';
import { SAMPLED, TEST, type TrainTestSplit, trainedStrata } from '../rows/split.js';
import { joined, pickBytes, pickValues, sum } from '../vectors.js';

const MOST_OTHER_COLUMNS = 8;
/** With fewer values than this, a column holds kinds of thing rather than things, unless its name says otherwise. */
const LEAST_ENTITIES = { unnamed: 30, named: 5 };
const ENTITY =
  /^(patient|subject|participant|person|user|customer|client|account|household|player|speaker|author|student|session|match|game|device|batch)(id)?$/;

export interface SurveyedColumn {
  readonly name: string;
  /** Gives a number's value, and otherwise a hash. */
  readonly sql: string;
  readonly isFeature: boolean;
  readonly isCategory: boolean;
}

export interface RowSurveyPlan {
  /** The likely features, and then some other columns. */
  readonly columns: readonly SurveyedColumn[];
  readonly trainShare: number;
  readonly testShare: number;
}

/** The sampled training rows and a like share of the test rows, in input order. */
export interface RowSurvey {
  readonly assignments: Uint8Array;
  readonly labels: Float64Array;
  readonly columns: readonly Float64Array[];
}

export interface Surveyed {
  readonly split: TrainTestSplit;
  readonly plan: RowSurveyPlan;
  readonly survey: RowSurvey;
}

export function planSurvey(
  { profile, rows }: AnalysisInputs,
  { label, strata, dealt }: TrainTestSplit,
  candidates: readonly FeatureColumn[],
): RowSurveyPlan {
  const group = dealt?.units.by === 'group' ? dealt.units.column : undefined;
  const profileOf = (name: string) => findColumn(profile.columns, name, 'features');
  // Copies may each have an identifier of their own.
  const isTelling = (column: ColumnProfile) =>
    column.distinct <= rows.rows / 2 || !(column.type === 'text' || isIdentifier(column, rows.rows));
  const features = candidates.filter(({ name }) => isTelling(profileOf(name)));
  const combinations = features.reduce((product, { name }) => product * (profileOf(name).distinct + 1), 1);
  const rank = (column: ColumnProfile) => {
    if (column.name === group) return 4;
    if (column.distinct < 2 || column.distinct >= 0.97 * (rows.rows - column.nulls)) return 0;
    if (mayHoldEntities(column, rows.rows) && namesEntities(column, rows.rows)) return 3;
    // A sample seldom meets two rows of so small a group, and many different texts are slow to read.
    const isSparse = rows.rows > 2 * limits.sampleRows && column.distinct > rows.rows / 3;
    if (mayHoldEntities(column, rows.rows) && column.type !== 'number' && !isSparse) return 2;
    // Any other column serves only to tell copies from rows whose features match by chance.
    return Number(combinations < rows.rows ** 2);
  };
  const others = profile.columns
    .filter(({ name, type }) => name !== label.name && type !== 'other' && !features.some((each) => each.name === name))
    .filter((column) => rank(column) > 0)
    .sort((a, b) => rank(b) - rank(a) || b.distinct - a.distinct)
    .slice(0, MOST_OTHER_COLUMNS);
  const [train, sampled, test] = (['trainRows', 'sampleRows', 'testRows'] as const).map((count) =>
    sum(strata.map((stratum) => stratum[count])),
  );
  return {
    columns: [
      ...features.map(({ name, type }) => {
        const isCategory = type === 'category';
        return {
          name,
          sql: isCategory ? valueOrHash(profileOf(name)) : valueSql({ name, type }),
          isFeature: true,
          isCategory,
        };
      }),
      ...others.map((column) => ({ name: column.name, sql: valueOrHash(column), isFeature: false, isCategory: false })),
    ],
    trainShare: sampled / train,
    testShare: Math.min(sampled / train, Math.max(sampled, limits.testSampleRows) / test),
  };
}

export async function surveyPartition(
  { read }: OpenPartition,
  plan: RowSurveyPlan,
  split: TrainTestSplit,
  assigned: AssignedRows,
  partition: number,
): Promise<RowSurvey> {
  const { assignments } = assigned;
  const tested = sampleTestRows(split, assignments, partition, plan.testShare);
  const rows = joined(Uint32Array, [rowsWith(assignments, SAMPLED, TEST), tested]).sort();
  const expressions = plan.columns.map(({ sql }) => sql);
  const columns = expressions.length > 0 ? await readAtRows(read, expressions, rows) : [];
  return { assignments: pickBytes(assignments, rows), labels: labelsAt(split, assigned, rows), columns };
}

/** Each row's number, or its position among all the classes. */
function labelsAt(
  split: TrainTestSplit,
  { labels, classes, assignments }: AssignedRows,
  rows: Uint32Array,
): Float64Array {
  if (split.label.number) return pickValues(labels, rows);
  const positions = trainedStrata(split).map((stratum) => split.strata.indexOf(stratum));
  return new Float64Array(rows.map((row) => (assignments[row] < TEST ? positions[classes[row]] : classes[row])));
}

export function joinSurveys(parts: readonly RowSurvey[]): RowSurvey {
  const join = (valuesOf: (part: RowSurvey) => Float64Array) => joined(Float64Array, parts.map(valuesOf));
  return {
    assignments: joined(
      Uint8Array,
      parts.map(({ assignments }) => assignments),
    ),
    labels: join(({ labels }) => labels),
    columns: parts[0].columns.map((_, index) => join(({ columns }) => columns[index])),
  };
}

/** Whether a column's name says that its values are things, such as patients or matches. */
export function namesEntities(column: ColumnProfile, rows: number): boolean {
  const words = wordsOf(column.name).filter((word) => !/^(name|no|nr|num|number|key|code)$/.test(word));
  return isIdentifier(column, rows) || ENTITY.test(words.at(-1) ?? '');
}

export function mayHoldEntities(column: ColumnProfile, rows: number): boolean {
  if (namesEntities(column, rows)) return column.distinct >= LEAST_ENTITIES.named;
  // A measurement that repeats may be all that marks a group.
  return column.distinct >= LEAST_ENTITIES.unnamed && (column.type !== 'number' || column.distinct <= rows / 2);
}

/** Numbers are read quickest as they are. The profile gives those that a double cannot hold as text. */
function valueOrHash(column: ColumnProfile): string {
  const isExact = isNumeric(column) && typeof column.min !== 'string' && typeof column.max !== 'string';
  return isExact ? identifier(column.name) : hashSql(column.name);
}
