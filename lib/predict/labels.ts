// The label of new rows, had as training had it: read in the same way, and through the same steps.

import type { ModelFile } from '../analysis/model-file.js';
import { labelPreparationFor } from '../analysis/model-file.js';
import { type Column, columnOf, lookUpColumn, SQL_TYPES } from '../columns/columns.js';
import type { ColumnFormat, LabelPreparation, Preparation } from '../columns/preparation.js';
import type { Step } from '../job/schema/prepare.js';
import { LARGEST_NUMBER } from '../kernels/bins.js';
import type { ClassValue } from '../result/classify.js';
import type { ColumnProfile } from '../result/profile.js';
import { type Database, queryRows } from '../sql/database.js';
import { readNumbers } from '../sql/numbers.js';
import { identifier, literal } from '../sql/quote.js';
import { composed } from '../values/text-reader.js';
import { columnFormatsFor } from './column-formats.js';
import { FAULT, featuresOf } from './features.js';

const MOST_EXAMPLES = 4;

/** The labels that are of no use. Those of disjoint rows merge. */
export interface LabelFaults {
  /** The first, in the order of text, of those that are no class of the model's. */
  readonly unseen: readonly string[];
  /** The rows whose label cannot be read as training's was, or whose formula fails, and why for the first of them. */
  readonly unreadable: number;
  readonly cause?: string;
}

/** The models of earlier releases do not say how they got their label, but their steps may show it. */
export function labelPreparationOf({ label: name, classes, preparation }: ModelFile): LabelPreparation | undefined {
  if (preparation.label || name === undefined) return preparation.label;
  const { training } = preparation;
  const stages = training?.stages.slice(training.start) ?? [];
  const kind = typeof (classes?.[0] ?? 0);
  const plain = columnOf(name, SQL_TYPES[kind === 'string' ? 'text' : kind === 'number' ? kind : 'boolean']);
  const read = [...stages.flat().flatMap(({ reads }) => reads), plain];
  const inputs = read.filter((column) => lookUpColumn(read, column.name) === column);
  return labelPreparationFor({ inputs, stages, habits: training?.habits }, name);
}

/** Also reads the label's columns as in training. But a value that does not fit them must not cost a row its prediction. */
export function withLabelFormats(formats: readonly ColumnFormat[], preparation: Preparation, steps: readonly Step[]) {
  const { label } = preparation;
  const own = label ? columnFormatsFor({ ...preparation, inputs: label.inputs, habits: label.habits }, steps) : [];
  const added = own.filter(({ column }) => formats.every((format) => format.column !== column));
  return [...formats, ...added.map((format) => (format.type === 'text' ? format : { ...format, type: undefined }))];
}

/** How these rows get the label: from the columns that it was made of, or else from one of its name. */
export function findLabel(
  { label, inputs }: Preparation,
  model: ModelFile,
  { rows, columns }: { readonly rows: number; readonly columns: readonly ColumnProfile[] },
): LabelPreparation | undefined {
  if (!label) return undefined;
  const profileOf = ({ name }: Pick<Column, 'name'>) => lookUpColumn(columns, name);
  // A formula may make a label of nothing, as coalesce(cancelled, false) does of a column that is yet to be filled in.
  const own = label.inputs.filter(({ name }) => !lookUpColumn(inputs, name));
  const isBlank = own.length > 0 && own.every((column) => profileOf(column)?.nulls === rows);
  if (label.inputs.every(profileOf)) return isBlank ? undefined : label;
  if (!profileOf(label) || lookUpColumn(label.inputs, label.name)) return undefined;
  return labelPreparationOf({ ...model, preparation: { inputs: [], stages: [] } });
}

/** For each row its number, or its position among the classes, which is past them for a new one. NaN if it has none. */
export async function readLabels(
  database: Database,
  {
    label,
    preparation,
    classes,
  }: { label: LabelPreparation; preparation: Preparation; classes?: readonly ClassValue[] },
  relation: string,
  columns: readonly Column[],
): Promise<{ labels: Float64Array; faults: LabelFaults }> {
  const own = { ...preparation, ...label, habits: label.habits };
  const made = await featuresOf(database, { features: [label.name], preparation: own }, relation, columns);
  const value = `if(${FAULT} is null, ${valueSql(identifier(label.name), classes)}, null)`;
  const rows = `(select ${value} as label, ${FAULT} from ${made.relation})`;
  const code = classes ? codeSql(classes) : `if(abs(label) <= ${LARGEST_NUMBER}, label, null)`;
  const [labels, failed] = await readNumbers(database, [code, FAULT], rows);
  const failures = failed.filter((hazard) => !Number.isNaN(hazard));
  const examples = `select distinct label::varchar from ${rows} where ${code} = ${classes?.length} order by 1`;
  const unseen =
    classes && labels.includes(classes.length)
      ? (await queryRows<[string]>(database, `${examples} limit ${MOST_EXAMPLES}`)).flat()
      : [];
  const cause = failures.length > 0 ? await made.hazards[failures[0]].explain() : undefined;
  return { labels, faults: { unseen, unreadable: failures.length, cause } };
}

export function mergeLabelFaults(first: LabelFaults, next: LabelFaults): LabelFaults {
  const inByteOrder = (a: string, b: string) => Buffer.compare(Buffer.from(a), Buffer.from(b));
  return {
    unseen: [...new Set([...first.unseen, ...next.unseen])].sort(inByteOrder).slice(0, MOST_EXAMPLES),
    unreadable: first.unreadable + next.unreadable,
    cause: first.cause ?? next.cause,
  };
}

function valueSql(name: string, classes?: readonly ClassValue[]): string {
  const kind = typeof (classes?.[0] ?? 0);
  if (kind === 'number') return `if(isfinite(${name}::double), ${name}::double + 0, null)`;
  return kind === 'string' ? `${name}::varchar` : name;
}

function codeSql(classes: readonly ClassValue[]): string {
  const spellings = [classes, classes.map((value) => (typeof value === 'string' ? composed(value) : value))];
  const cases = new Set(
    spellings.flatMap((all) => all.map((value, code) => `when label = ${literal(value)} then ${code}`)),
  );
  return `case ${[...cases].join(' ')} when label is not null then ${classes.length} end`;
}
