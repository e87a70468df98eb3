// Where a model's features come from windows, joins, pivots or aggregates, the query repeats the whole training job on
// `data`, as a job with `predict` in the place of its analysis does.
import type { ModelFile } from '../../analysis/model-file.js';
import { type Column, columnOf, lookUpColumn, SQL_TYPES } from '../../columns/columns.js';
import type { Preparation, TrainedFeatures, TrainedTable, Training } from '../../columns/preparation.js';
import { step as stepSchema } from '../../job/schema/prepare.js';
import { UserError } from '../../job/user-error.js';
import { quoted } from '../../job/wording.js';
import { compile } from '../../prepare/compile.js';
import type { Program } from '../../prepare/program.js';
import { asTrained, checkTypes, isExact, parseOptionsOf } from '../../prepare/trained/types.js';
import { absentForLabel } from '../../prepare/trained/unlabelled.js';
import { ADDRESS } from '../../prepare/window/calls.js';
import type { Database } from '../../sql/database.js';
import { identifier, literal } from '../../sql/quote.js';
import { tokensOf } from '../../sql/tokens.js';
import { labelPreparationOf } from '../labels.js';
import { type Chain, ROW, selectFrom, stop } from './chain.js';
import { portable, wordsOf } from './features.js';
import { exactSql, inputSql } from './inputs.js';
import { addOperations } from './operations.js';

export interface ExportedSteps {
  /** A query for the prepared rows, in order. */
  readonly rows: string;
  /** What the model has yet to do to them, and their columns as far as they are known. */
  readonly preparation: Preparation;
  readonly columns: readonly Column[];
  /** What `data` and the other tables must hold, by their names. */
  readonly needs: ReadonlyMap<string, readonly Column[]>;
}

/** Goes through the steps in the place of the columns of `data` that they do not name. It holds a row's number. */
const OTHERS = columnOf('#others', SQL_TYPES.integer);

export async function addSteps(chain: Chain, database: Database, model: ModelFile): Promise<ExportedSteps> {
  const trained = { features: model.features, preparation: { ...model.preparation, label: labelPreparationOf(model) } };
  const training = trained.preparation.training as Training;
  const needs = new Map<string, readonly Column[]>([['data', []]]);
  const tables = await compileTables(database, trained);
  const offered = new Map(Array.from(tables, ([name, { columns }]) => [name, columns]));
  const compileOn = (columns: readonly Column[]) => compileSteps(database, trained, [...columns, OTHERS], offered);
  const labelOnly = absentForLabel(undefined, trained);
  let columns: readonly Column[] = training.columns.filter(({ name }) => !labelOnly.has(name.toLowerCase()));
  let program = await compileOn(columns).catch((error) => {
    if (!(error instanceof UserError)) throw error;
    columns = training.columns;
    return compileOn(columns);
  });
  const untouched = program.preparation.inputs.filter(({ name }) => !lookUpColumn(program.columns, name));
  if (untouched.length > 0) {
    columns = [...columns, ...untouched];
    program = await compileOn(columns);
  }

  const relations = new Map<string, string>();
  const tableOf = (name: string): string => {
    const [own, { operations }] = [training.tables?.[name] as TrainedTable, tables.get(name) as Program];
    if (!relations.has(name)) {
      needs.set(name, own.columns);
      const numbered = `(select *, row_number() over () as ${ROW} from ${identifier(name)})`;
      const typed = addTyped(chain, numbered, own.columns, {
        ...model,
        preparation: { ...trained.preparation, reading: own.reading ?? {}, habits: own.habits, training: own },
      });
      relations.set(name, addOperations(chain, typed, operations, tableOf));
    }
    return relations.get(name) as string;
  };
  needs.set('data', columns);
  const source = chain.add('data', `select row_number() over () as ${ROW}, *, 0 as "#" from data`, true);
  // Rows that repeat in every column must also do so in this one. A struct needs a field, and so has "#".
  const others = `struct_pack(*${columnsBut([...columns.map(({ name }) => name), '#n'])})`;
  const number = training.steps.some(({ dedupe }) => dedupe === true) ? `min(${ROW}) over (partition by "#all")` : ROW;
  const numbered = `(select *, ${number} as ${identifier(OTHERS.name)} from (select *, ${others} as "#all" from ${source}))`;
  const habits = [...(training.habits ?? []), ...(trained.preparation.habits ?? [])];
  const asRead = { ...model, preparation: { ...trained.preparation, habits } };
  const typed = addTyped(chain, numbered, columns, asRead, [identifier(OTHERS.name)]);
  const prepared = addOperations(chain, typed, program.operations, tableOf);
  const own = program.columns.filter(({ name }) => name !== OTHERS.name);
  const rows =
    own.length < program.columns.length
      ? withOthers({ source, named: columns }, prepared, own)
      : `select ${own.map(({ name }) => identifier(name)).join(', ')} from ${prepared}`;
  return {
    rows: portable(`${rows} order by ${ADDRESS}`),
    preparation: program.preparation,
    columns: own,
    needs,
  };
}

/** The columns of `data` in their places, as the steps have left them, and then those that the steps made. */
function withOthers(
  { source, named }: { source: string; named: readonly Column[] },
  prepared: string,
  own: readonly Column[],
) {
  const [kept, made] = [true, false].map((wanted) =>
    own.filter(({ name }) => named.some((each) => each.name === name) === wanted),
  );
  const gone = [...named.filter(({ name }) => !kept.some((each) => each.name === name)), ...made].map(
    ({ name }) => name,
  );
  const prepare = ({ name }: Column) => `prepared.${identifier(name)} as ${identifier(name)}`;
  const all = `others.* exclude (${ROW})${kept.length > 0 ? ` replace (${kept.map(prepare).join(', ')})` : ''}`;
  return `select ${[all, ...made.map(prepare)].join(', ')}
  from ${prepared} prepared left join (select ${columnsBut([...gone, '#'])} from ${source}) others on ${identifier(OTHERS.name)} = ${ROW}`;
}

function columnsBut(names: readonly string[]): string {
  return `columns(lambda name: lower(name) not in (${names.map((name) => literal(name.toLowerCase())).join(', ')}))`;
}

async function compileTables(database: Database, trained: TrainedFeatures): Promise<Map<string, Program>> {
  const { steps = [], tables } = trained.preparation.training ?? {};
  if (!tables && steps.some(({ join }) => join))
    throw new UserError(
      'This model is of an earlier release, which did not record the tables that its steps join.\nTrain it again, or pass --prepared and give the query rows that have been joined.',
    );
  const programs = new Map<string, Program>();
  // A table's steps can read those that have none, and those before it.
  const inTurn = Object.entries(tables ?? {}).sort(
    ([, a], [, b]) => Math.sign(a.steps.length) - Math.sign(b.steps.length),
  );
  for (const [name, training] of inTurn) {
    const preparation = { timeZone: trained.preparation.timeZone, inputs: [], stages: [], training };
    const before = new Map(Array.from(programs, ([other, program]) => [other, program.columns]));
    programs.set(name, await compileSteps(database, { features: [], preparation }, training.columns, before, name));
  }
  return programs;
}

/** A model file may come from anyone, so its steps are checked as a job's are. */
async function compileSteps(
  database: Database,
  trained: TrainedFeatures,
  columns: readonly Column[],
  tables: ReadonlyMap<string, readonly Column[]>,
  table?: string,
): Promise<Program> {
  const prepare = stepSchema.array().safeParse(trained.preparation.training?.steps).data;
  if (!prepare)
    throw new UserError('The model has a step that this Shoal does not know.\nUpgrade Shoal, or pass --prepared.');
  await checkTypes(database, columns);
  const program = await compile(
    database,
    { table, prepare, columns, castOptions: prepare.map(() => new Map()) },
    tables,
    trained,
  );
  if (program.isUnfinished)
    throw new UserError('The model is damaged at its pivots.\nUse the file as the run wrote it.');
  return program;
}

/** Columns as training read them. As in a job, a value that does not fit stops the query. */
function addTyped(chain: Chain, relation: string, columns: readonly Column[], model: ModelFile, more: string[] = []) {
  const { preparation } = model;
  const texts = tokensOf(JSON.stringify(preparation.training?.steps).replaceAll('"', ' ')).map(({ text }) =>
    text.replaceAll("'", ''),
  );
  const read = columns.map((column) =>
    inputSql(column, preparation, new Set([...wordsOf(model, column, []), ...texts])),
  );
  const value = (at: number) => identifier(`#value ${at}`);
  const values = `(select *, ${read.map(({ sql }, at) => `${sql} as ${value(at)}`).join(',\n    ') || 'null'} from ${relation})`;
  const list = columns.map((column, at) => {
    const { name, sqlType } = column;
    const own = isExact(column)
      ? exactSql(column, value(at), preparation)
      : asTrained(columnOf(`#value ${at}`, read[at].sqlType), column, parseOptionsOf(column, preparation)).sql;
    const misfit = stop(`${quoted(name)} has a value that is no ${sqlType}, as it was in training: `, identifier(name));
    return `coalesce(${own}, if(${read[at].isMissing}, null, ${misfit})) as ${identifier(name)}`;
  });
  return chain.add('typed', portable(selectFrom(values, [...list, ...more, `${ROW} as ${ADDRESS}`])));
}
