// A model as one query for plain DuckDB: the rows of `data`, through the steps, to features, to scores, which are then
// set beside the rows. docs/predict.md says what it promises.

import type { ModelFile } from '../../analysis/model-file.js';
import { freeName } from '../../columns/columns.js';
import type { Preparation } from '../../columns/preparation.js';
import { formatSize } from '../../job/size.js';
import { UserError } from '../../job/user-error.js';
import { formatCount, quoted } from '../../job/wording.js';
import { encoderOf } from '../../output/added-column.js';
import { paramsOf } from '../../prepare/trained/params.js';
import type { Database } from '../../sql/database.js';
import { identifier, literal } from '../../sql/quote.js';
import { emptyRelation } from '../../sql/row-expression.js';
import { applyModel } from '../apply.js';
import { spansRows } from '../features.js';
import { Chain, ROW, selectFrom, stop } from './chain.js';
import { addFeatures } from './features.js';
import { kmeansSql } from './kmeans.js';
import { addSteps, type ExportedSteps } from './steps.js';
import { supervisedSql } from './supervised.js';

/** What a kind of model says for itself. */
export interface ModelSql {
  /** What it reads of a row's features, each with a name. */
  readonly list: readonly string[];
  /** How many nodes, coefficients or coordinates it has. */
  readonly values: number;
  /** Given a relation with ROW and `list`, adds one with ROW and what `columns` read. It may leave rows out. */
  addScores(chain: Chain, features: string): string;
  /** In the order of those that `predict` adds. */
  readonly columns: readonly string[];
}

export interface ExportOptions {
  /** Adds `probability_<class>` for every class. */
  readonly probabilities?: boolean;
  /** Leaves out the steps that one row cannot repeat, so that `data` holds what they make. */
  readonly prepared?: boolean;
}

/** DuckDB holds all of a query, and each of its tables, in memory. */
export const MOST_EXPORTED = { values: 2_000_000, bytes: 64 * 2 ** 20 };

export async function exportModel(database: Database, model: ModelFile, options: ExportOptions = {}): Promise<string> {
  const { probabilities } = options;
  const { preparation } = model;
  const { inputs } = preparation;
  const applied = await applyModel(database, model, preparation, emptyRelation(inputs), inputs, { probabilities });
  const own = model.kind === 'kmeans' ? kmeansSql(model) : supervisedSql(model, probabilities);
  if (own.values > MOST_EXPORTED.values)
    throw tooLarge(
      model,
      `it has ${formatCount(own.values)} nodes or coordinates, and the most is ${formatCount(MOST_EXPORTED.values)}`,
    );

  const chain = new Chain();
  const steps = !options.prepared && spansRows(preparation) ? await addSteps(chain, database, model) : undefined;
  const source = steps ? `(${steps.rows})` : 'data';
  const rows = chain.add(
    'rows',
    selectFrom(source, [`row_number() over () as ${ROW}`, '*'], zoneCheck(preparation, steps)),
    true,
  );
  // Text that the steps have read is not read again.
  const remaining = steps ? { ...model, preparation: { ...steps.preparation, habits: [], reading: {} } } : model;
  const scores = own.addScores(chain, await addFeatures(chain, database, remaining, rows, own.list));
  const taken = [...(steps?.columns ?? inputs).map(({ name }) => name), model.label ?? ''];
  const added = applied.columns.map((column, at) => {
    taken.push(freeName(column.name, taken));
    return `(${own.columns[at]})::${encoderOf(column).sqlType} as ${identifier(taken[taken.length - 1])}`;
  });
  const named = chain.add('predictions', selectFrom(scores, [ROW, ...added]));
  const query = chain.end(`select * exclude (${ROW}) from ${rows} left join ${named} using (${ROW}) order by ${ROW}`);
  const bytes = Buffer.byteLength(query);
  if (bytes > MOST_EXPORTED.bytes)
    throw tooLarge(
      model,
      `its query would take ${formatSize(bytes)}, and the most is ${formatSize(MOST_EXPORTED.bytes)}`,
    );
  return `${heading(model, steps)
    .map((line) => `-- ${line}\n`)
    .join('')}${query}\n`;
}

function heading({ kind, label, preparation }: ModelFile, steps?: ExportedSteps): string[] {
  const gives = steps
    ? [
        "It runs the training job's steps on the table data, which holds rows like that job's input,",
        'and gives the rows that they make, with the columns that the model adds.',
      ]
    : ['It gives each row of the table data, in order, with the columns that the model adds.'];
  const isAfterSteps = !steps && spansRows(preparation);
  return [
    `A ${kind} model${label === undefined ? '' : ` of ${quoted(label)}`}, as one query for DuckDB 1.4 or later.`,
    ...gives,
    ...(isAfterSteps
      ? ["The rows must have been through the training job's windows, joins, pivots and aggregates."]
      : []),
    ...Array.from(
      paramsOf(steps ? preparation : { ...preparation, training: undefined }),
      ([name, value]) => `$${name} is ${quoted(value)}. For another value, export again with --param ${name}=VALUE.`,
    ),
    ...[...(steps?.needs ?? [['data', preparation.inputs] as const])].flatMap(([table, columns]) => [
      `${table === 'data' ? table : `The table ${JSON.stringify(table)}`} must hold these columns, with such types or as text:`,
      ...columns.map(({ name, sqlType }) => `  ${JSON.stringify(name)} ${sqlType.replace(/\s+/g, ' ')}`),
    ]),
  ];
}

/** One query cannot set the zone in which DuckDB gives an instant its day and hour. It can refuse another. */
function zoneCheck(
  { inputs, stages, training, timeZone = 'UTC' }: Preparation,
  steps?: ExportedSteps,
): string | undefined {
  const formulas = stages.flat();
  const read = steps
    ? [...steps.needs.values()].flat()
    : inputs.filter(({ name }) => formulas.some(({ uses }) => uses.includes(name)));
  const sql = JSON.stringify([
    read.map(({ sqlType }) => sqlType),
    steps ? training?.steps : formulas.map(({ sql }) => sql),
  ]);
  if (!/time zone|timezone\(|timestamptz|to_timestamp/i.test(sql)) return undefined;
  const probes = ['2024-01-15', '2024-03-20', '2024-07-15'].map(
    (day) => `'${day}'::timestamp::timestamptz = timezone(${literal(timeZone)}, '${day}'::timestamp)`,
  );
  const complaint = `The model counts days and hours in ${timeZone}. First run: SET TimeZone = ${literal(timeZone)}`;
  return `if(${probes.join(' and ')}, true, ${stop(complaint)})`;
}

function tooLarge({ kind }: ModelFile, cause: string): UserError {
  const smaller =
    kind === 'kmeans'
      ? 'a smaller k'
      : kind === 'boosted'
        ? 'a lower maxIter or numLeaves'
        : 'a lower maxDepth or numTrees, or the boosted model,';
  return new UserError(
    `The model is too large to export: ${cause}.\nScore with shoal predict, or train with ${smaller} and export that.`,
  );
}
