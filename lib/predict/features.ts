import { type Column, columnOf, digitsOf, lookUpColumn } from '../columns/columns.js';
import type { Preparation, TrainedFeatures } from '../columns/preparation.js';
import { messageOf, UserError } from '../job/user-error.js';
import { listOf, quoted, suggest } from '../job/wording.js';
import { withoutNaN } from '../prepare/nan.js';
import { helperColumn } from '../prepare/program.js';
import { stepOf } from '../prepare/trained/entries.js';
import { listSetting, stageSql, type TypedFormula, typedStages, withColumns } from '../prepare/trained/stage.js';
import { asTrained, checkTypes, parseOptionsOf } from '../prepare/trained/types.js';
import { windowCallsIn } from '../prepare/window/syntax.js';
import { type Database, queryRows } from '../sql/database.js';
import { identifier } from '../sql/quote.js';
import { replaced, tokensOf } from '../sql/tokens.js';

/** Where a row can come to grief on its way to the model. */
interface Hazard {
  readonly column: string;
  readonly isFormula: boolean;
  /** Tells what went wrong on the first row that failed here. */
  explain(): Promise<string>;
}

export interface Features {
  /** One row for each new row, in the same order. */
  readonly relation: string;
  /** In order. A row's FAULT is the position of the first at which it failed, or null. */
  readonly hazards: readonly Hazard[];
}

export const FAULT = helperColumn('fault');

/** Whether some of a model's inputs may be made by steps that one row cannot repeat. */
export function spansRows({ training, inputs }: Preparation): boolean {
  return (training?.steps ?? []).some(({ aggregate, pivot, sql, join, derive = {} }) => {
    const windows = Object.entries(derive).filter(([, text]) => windowCallsIn(String(text)).length > 0);
    const addsColumns = join && join.how !== 'semi' && join.how !== 'anti';
    return aggregate || pivot || sql || addsColumns || windows.some(([name]) => lookUpColumn(inputs, name));
  });
}

/** For each of the model's inputs, the column of the new rows that has its name. */
export function matchInputs(preparation: Preparation, columns: readonly Column[]): Column[] {
  const matches = preparation.inputs.map(({ name }) => lookUpColumn(columns, name));
  const missing = preparation.inputs.filter((_, index) => !matches[index]).map(({ name }) => name);
  if (missing.length > 0) {
    const spare = columns.filter((column) => !matches.includes(column)).map(({ name }) => name);
    const hint = spare.length > 0 ? ` ${suggest(missing[0], spare)}` : '';
    const remedy = spansRows(preparation)
      ? "\nIf the training job's windows, joins, pivots or aggregates made it, run that job with predict: {model: PATH} in the place of its analysis. Otherwise add or rename it."
      : `${hint}\nColumns match by name, so add or rename it.`;
    throw new UserError(`The input has no column ${listOf(missing.map(quoted))}, which the model needs.${remedy}`);
  }
  return matches as Column[];
}

/** Takes new rows through a model's preparation. Training may have filtered out the rows on which that fails. */
export async function featuresOf(
  database: Database,
  { features, preparation }: TrainedFeatures,
  relation: string,
  available: readonly Column[],
): Promise<Features> {
  await checkTypes(database, preparation.inputs);
  const rows = new FeatureRows(database, relation);
  rows.takeInputs(preparation, matchInputs(preparation, available));
  const stages = await typedStages(database, preparation.inputs, preparation.stages);
  for (const stage of stages) await rows.compute(stage);
  // A model reads a decimal as DuckDB casts it, which is not always the double that the same digits give.
  const results = stages.flat().map(({ column, sqlType }) => columnOf(column, sqlType));
  const decimals = withColumns(preparation.inputs, results).filter(
    ({ name, sqlType }) => features.includes(name) && digitsOf(sqlType),
  );
  if (decimals.length > 0) await rows.compute(decimals.map(toDouble));
  return rows;
}

class FeatureRows implements Features {
  readonly hazards: Hazard[] = [];
  private columns: Column[] = [];

  constructor(
    private readonly database: Database,
    public relation: string,
  ) {}

  takeInputs(preparation: Preparation, available: readonly Column[]): void {
    const { database, relation } = this;
    const faults: string[] = [];
    const list = preparation.inputs.map((trained, index) => {
      const found = available[index];
      const { sql, sqlType, fits } = asTrained(found, trained, parseOptionsOf(trained, preparation));
      this.columns.push(columnOf(trained.name, sqlType));
      if (fits) {
        const misfit = `${identifier(found.name)} is not null and not coalesce(${fits}, false)`;
        const explain = async () => {
          const query = `select ${identifier(found.name)}::varchar from ${relation} where ${misfit} limit 1`;
          return `${quoted(String((await queryRows(database, query))[0][0]))} is no ${trained.type}`;
        };
        faults.push(this.faultWhen(misfit, { column: trained.name, isFormula: false, explain }));
      }
      return `${withoutNaN(sql, { sqlType })} as ${identifier(trained.name)}`;
    });
    this.select([...list, `coalesce(${[...faults, 'null::integer'].join(', ')}) as ${FAULT}`]);
  }

  async compute(stage: readonly TypedFormula[]): Promise<void> {
    const { database, columns, relation } = this;
    // The CASE also keeps DuckDB from lifting a part that occurs twice out of the TRY.
    const attempt = (sql: string) => `case when ${FAULT} is null then try({value: ${catchable(sql)}}) end`;
    const { lists, results } = await stageSql(database, stage, columns, attempt);
    for (const list of lists) this.select([list]);
    const faults = stage.flatMap((formula, index) => {
      if (stepOf(formula) === 'rename') return [];
      const explain = () => whyItFails(database, formula, columns, relation);
      return this.faultWhen(`${results[index].box} is null`, { column: formula.column, isFormula: true, explain });
    });
    const set = results.map(({ column, box }) => ({ ...column, sql: `${box}.value` }));
    this.select([...listSetting(columns, set), `coalesce(${[FAULT, ...faults].join(', ')}) as ${FAULT}`]);
    this.columns = withColumns(columns, set);
  }

  private faultWhen(condition: string, hazard: Hazard): string {
    return `case when ${condition} then ${this.hazards.push(hazard) - 1} end`;
  }

  private select(list: readonly string[]): void {
    this.relation = `(select ${list.join(', ')} from ${this.relation})`;
  }
}

function toDouble(column: Column): TypedFormula {
  const { name } = column;
  return {
    column: name,
    sql: `${identifier(name)}::double`,
    uses: [name],
    reads: [column],
    sqlType: 'DOUBLE',
    step: 'rename',
  };
}

/** DuckDB's own words where the formula raises an error, and otherwise the value that it has no result for. */
async function whyItFails(database: Database, formula: TypedFormula, columns: readonly Column[], relation: string) {
  const { lists, results } = await stageSql(database, [formula], columns, (sql) => `{value: ${sql}}`);
  const rows = lists.reduce(
    (inner, list) => `(select ${list} from ${inner})`,
    `(from ${relation} where ${FAULT} is null)`,
  );
  const shown = `concat_ws(', ', ${['null', ...formula.uses.map(identifier)].join(', ')})`;
  try {
    const query = `select first(${shown}) filter (${results[0].box} is null), max(hash(${results[0].box})) from ${rows}`;
    const [[value]] = await queryRows(database, query);
    return `${quoted(String(value))} does not fit`;
  } catch (error) {
    return messageOf(error)
      .split('\n')[0]
      .replace(/^[\w ]+ Error: | when casting from source column .*|[.!: ]+$/g, '');
  }
}

/** TRY refuses error(), so each call becomes a cast that is sure to fail. */
function catchable(sql: string): string {
  const tokens = tokensOf(sql);
  const edits = tokens.flatMap((token, index) => {
    if (token.word !== 'error' || tokens[index + 1]?.text !== '(') return [];
    const close = tokens.slice(index + 2).find(({ depth }) => depth === token.depth) ?? token;
    return [
      { ...token, text: '(' },
      { ...close, text: ')::varchar::"null")' },
    ];
  });
  return replaced(
    sql,
    edits.sort((one, other) => one.start - other.start),
  );
}
