import { type Column, columnOf, SQL_TYPES } from '../columns/columns.js';
import type { Preparation, TrainedFeatures } from '../columns/preparation.js';
import type { Outline } from '../engine/outline.js';
import { refusalFor } from '../job/faults.js';
import { UserError } from '../job/user-error.js';
import { quoted } from '../job/wording.js';
import { bytesOf, bytesOfColumns, checkRoom, roomOf } from '../partitions/one-worker.js';
import { formatOf } from '../read/formats/index.js';
import type { InputPlan } from '../read/index.js';
import { withDatabase } from '../sql/database.js';
import { TypeMismatch } from '../sql/errors.js';
import { compile, type Script } from './compile.js';
import type { PrepareReduce, PreprocessOutputs } from './context.js';
import { allFaults } from './faults.js';
import type { Coercion } from './matching/coercion.js';
import type { MeasuredValue, Program } from './program.js';
import { trainedFeatures } from './trained/slots.js';
import { standIn } from './values.js';

const QUICK_READ_BYTES = 64 * 2 ** 20;
/** Text seldom shrinks by more as Parquet, and some columns are seldom so much less than their share. */
const TEXT_PACKING = 8;
const UNEVENNESS = 8;
const DROPS_ROWS = ['filter', 'dedupe', 'sample', 'aggregate', 'sql'];

/** The whole job on the columns as they are known so far. */
export type JobCheck =
  | { readonly script: Script; readonly program: Program }
  /** A fault that other types or more columns might mend. It stands only if reading the inputs confirms the guess. */
  | { readonly problem: string };

type Inputs = Pick<Coercion, 'input' | 'tables' | 'resolvedSql'>;
type TableColumns = Outline['tables'];

/** Checks the tables' own steps and then the rest of the job, before any table has been read. */
export async function checkAhead(context: PrepareReduce, inputs: Inputs): Promise<void> {
  const tables = new Map<string, { readonly columns: readonly Column[] }>(inputs.tables);
  for (const [table, steps] of inputs.resolvedSql.tables) {
    const script = { ...steps, table, columns: tables.get(table)?.columns ?? [] };
    const known = columnsOf(tablesBefore(context, table, tables));
    const program = await unlessMendable(inputs, () => compileScript(context, script, known));
    if ('problem' in program || program.isUnfinished) return;
    tables.set(table, program);
  }
  await checkJob(context, inputs, tables);
}

/** Checks the steps and then the later phases. Throws a fault that no reading of the inputs could mend. */
export async function checkJob(
  context: PrepareReduce,
  inputs: Inputs,
  prepared: ReadonlyMap<string, { readonly columns: readonly Column[] }>,
): Promise<JobCheck> {
  const { input, resolvedSql } = inputs;
  const script = { prepare: resolvedSql.prepare, castOptions: resolvedSql.castOptions, columns: input.columns };
  const tables = columnsOf(prepared);
  const outlineAfter = async (prepare: Script['prepare']) => {
    const program = await compileScript(context, { ...script, prepare }, tables);
    return program.isUnfinished
      ? undefined
      : outlineOf(program.columns, tables, program.preparation, variablesOf(program, standIn));
  };
  const withOthers = async (first: string, isSure: (fault: UserError) => boolean = () => true) => {
    const others = await allFaults(script.prepare, outlineAfter, context.laterChecks).catch(() => []);
    return refusalFor([first, ...others.filter(isSure).map(({ message }) => message)]);
  };
  const checked = await checkToFirstFault(context, inputs, script, tables).catch(async (error) => {
    if (!(error instanceof UserError)) throw error;
    const isSure = (fault: UserError) => input.kind !== 'text' || !mayYetHaveColumn(input, fault);
    const all = await withOthers(error.message, isSure);
    throw all.message === error.message ? error : all;
  });
  return 'problem' in checked ? { problem: (await withOthers(checked.problem)).message } : checked;
}

async function checkToFirstFault(
  context: PrepareReduce,
  inputs: Inputs,
  script: Script,
  tables: TableColumns,
): Promise<JobCheck> {
  const program = await unlessMendable(inputs, () => compileScript(context, script, tables));
  if ('problem' in program) return program;
  checkOneWorker(context, program, inputs.input);
  if (program.isUnfinished) return { script, program };
  const outline = outlineOf(program.columns, tables, program.preparation, variablesOf(program, standIn));
  for (const check of context.laterChecks) {
    const { data } = structuredClone(outline);
    const passesOn = (retyped: Column[]) =>
      check({ ...structuredClone(outline), prepared: retyped.slice(0, outline.prepared.length), data: retyped });
    const mendable = async (error: UserError) => isAboutColumns(error, data) && passesOnOtherTypes(data, passesOn);
    const fault = await unlessMendable(inputs, () => check(outline), mendable);
    if (fault) return fault;
  }
  return { script, program };
}

/** Checks the later phases against a program whose inputs have all been read. */
export async function checkOutline(context: PrepareReduce, program: Program, tables: TableColumns): Promise<void> {
  if (program.isUnfinished) return;
  const outline = outlineOf(program.columns, tables, program.preparation, variablesOf(program, standIn));
  for (const check of context.laterChecks) await check(outline);
}

/** In a job that applies a model, the steps are compiled as that was trained. */
export async function compileScript(context: PrepareReduce, script: Script, tables: TableColumns): Promise<Program> {
  const model = context.settings.predict && (await trainedFeatures.load(context));
  const trained = model && (script.table === undefined ? model : trainedTable(model, script.table));
  if (script.prepare.length > 0) return withDatabase(context, (database) => compile(database, script, tables, trained));
  const preparation = trained?.preparation ?? { inputs: script.columns, stages: [] };
  return { operations: [], columns: script.columns, preparation, values: new Map(), warnings: [] };
}

/** The tables that one table's steps can read: those before it, and those that have no steps. */
export function tablesBefore<Value>({ settings }: PrepareReduce, table: string, all: ReadonlyMap<string, Value>) {
  const names = Object.keys(settings.tables);
  const isReady = (name: string) =>
    names.indexOf(name) < names.indexOf(table) || !settings.tables[name].prepare?.length;
  return new Map([...all].filter(([name]) => isReady(name)));
}

export function columnsOf(tables: ReadonlyMap<string, { readonly columns: readonly Column[] }>): TableColumns {
  return new Map(Array.from(tables, ([name, { columns }]) => [name, columns]));
}

function trainedTable({ preparation }: TrainedFeatures, table: string): TrainedFeatures | undefined {
  const { timeZone, training: whole } = preparation;
  const training = new Map(Object.entries(whole?.tables ?? {})).get(table);
  return training && { features: [], preparation: { timeZone, inputs: [], stages: [], training } };
}

async function unlessMendable<Value>(
  { input, tables }: Inputs,
  check: () => Promise<Value>,
  mendable?: (error: UserError) => Promise<boolean>,
): Promise<Value | { readonly problem: string }> {
  // Parquet declares its columns and types. Elsewhere they are a guess from the start of the first file.
  const guessed = [input, ...tables.values()].filter(({ kind }) => kind === 'text');
  try {
    return await check();
  } catch (error) {
    if (!(error instanceof UserError) || guessed.length === 0) throw error;
    const mayMend = error instanceof TypeMismatch || guessed.some((plan) => mayYetHaveColumn(plan, error));
    if (mayMend || (await mendable?.(error))) return { problem: error.message };
    throw error;
  }
}

/**
 * Refuses, before the input is read, a step that is sure to bring too much of it to one worker. After a step that may
 * drop rows nothing is sure, and the rows are measured once they reach it.
 */
function checkOneWorker(context: PrepareReduce, { operations }: Program, input: InputPlan): void {
  const stored =
    input.kind === 'text' ? input.bytes / TEXT_PACKING : input.files.reduce((sum, { size }) => sum + size, 0);
  for (const operation of operations) {
    if (operation.kind === 'sql' || (operation.kind === 'window' && operation.keys.length === 0)) {
      const readsAll = input.columns.every(({ name }) => operation.uses.some((used) => used.name === name));
      checkRoom(
        context,
        readsAll ? stored : (stored * operation.uses.length) / input.columns.length / UNEVENNESS,
        operation.setting,
      );
    }
    const keepsRows = operation.kind === 'join' ? operation.how === 'left' : !DROPS_ROWS.includes(operation.kind);
    if (!keepsRows) return;
  }
}

/** Checks the later phases against the rows as they were stored. */
export async function checkLaterPhases(
  context: PrepareReduce,
  outputs: PreprocessOutputs,
  bytesOf?: Outline['bytesOf'],
): Promise<void> {
  const { rows, preparation, variables } = outputs;
  const named = new Map(Object.keys(context.settings.tables).map((name) => [name, outputs[`tables.${name}`].columns]));
  const outline = { ...outlineOf(rows.columns, named, preparation, variables), bytesOf };
  for (const check of context.laterChecks) await check(outline);
}

/** Refuses, before any analysis has begun, what one worker would have no room for. */
export async function checkSizes(context: PrepareReduce, outputs: PreprocessOutputs): Promise<void> {
  const tableOf = (name: string) => (name === 'data' ? outputs.rows : outputs[`tables.${name}`]);
  const partitions = ['data', ...Object.keys(context.settings.tables)].flatMap((name) => tableOf(name).partitions);
  if (bytesOf(partitions) <= roomOf(context)) return;
  await checkLaterPhases(context, outputs, (name, columns) => bytesOfColumns(context, tableOf(name), columns));
}

function outlineOf(
  prepared: readonly Column[],
  tables: Outline['tables'],
  preparation: Preparation,
  variables: Outline['variables'],
): Outline {
  return { prepared, data: [...prepared], laterColumns: [], tables, queries: new Map(), preparation, variables };
}

export function variablesOf({ values }: Program, sqlOf: (value: MeasuredValue) => string): Outline['variables'] {
  return new Map(Array.from(values, ([name, value]) => [name, { sql: sqlOf(value), sqlType: value.sqlType }]));
}

/** A later file, or a later JSON record, can add a column. But a large input is not read for what looks like a typo. */
function mayYetHaveColumn({ settings, files, bytes }: InputPlan, { message }: UserError): boolean {
  const canGrow = files.length > 1 || formatOf(settings).records === 'json';
  return canGrow && /\bno column\b/.test(message) && (bytes <= QUICK_READ_BYTES || !message.includes('Did you mean'));
}

function isAboutColumns({ message }: UserError, columns: readonly Column[]): boolean {
  return /\bcolumns?\b/.test(message) || columns.some(({ name }) => message.includes(quoted(name)));
}

async function passesOnOtherTypes(columns: readonly Column[], check: (columns: Column[]) => Promise<void>) {
  for (const sqlType of [SQL_TYPES.number, SQL_TYPES.text]) {
    try {
      await check(columns.map(({ name }) => columnOf(name, sqlType)));
      return true;
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
    }
  }
  return false;
}
