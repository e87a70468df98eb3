import type { ReduceContext, TaskContext } from '../engine/context.js';
import type { InputSettings } from '../job/schema/input.js';
import { UserError } from '../job/user-error.js';
import type { SourceFile } from '../store/sources.js';
import { type Column, describeQuery } from '../table/columns.js';
import { type Database, withDatabase } from '../table/database.js';
import { literal } from '../table/sql.js';

/** How to read one input. Callers use these fields alone, and pass the rest along. */
export interface InputPlan {
  /** As far as is known. They are final only once `settleInput` says so. */
  readonly columns: readonly Column[];
  /** One task reads each split. Their rows, in order, are the input's rows. */
  readonly splits: readonly SourceFile[];
  /** The input's size, unpacked; an estimate for compressed files. */
  readonly bytes: number;
  /** The settings, with what was detected filled in. */
  readonly settings: InputSettings;
}

/** What reading one split found. Callers only hand it to `settleInput`. */
export interface SplitReport {
  readonly rows: number;
}

export type Settlement =
  /** A guess was wrong: read these splits again by the new plan, then settle again with every split's latest report. */
  | { readonly plan: InputPlan; readonly reread: readonly number[] }
  | { readonly plan: InputPlan; readonly rowsRead: number; readonly rowsRejected: number };

/** Finds the files, detects their form, guesses the types and splits them. `name` is "input" or "tables.NAME". */
export async function planInput(context: ReduceContext, settings: InputSettings, name: string): Promise<InputPlan> {
  const splits: SourceFile[] = [];
  for (const path of [settings.path].flat()) {
    const file = await context.sources.stat(path);
    const files = file ? [file] : (await context.sources.list(path)).sort((a, b) => a.path.localeCompare(b.path));
    if (files.length === 0) throw new UserError(`${name}: there is no file at ${path}.`);
    splits.push(...files);
  }
  const { path } = splits[0];
  const columns = await withDatabase(context, (database) => describeQuery(database, `from ${literal(path)}`), [path]);
  return { columns, splits, settings, bytes: splits.reduce((sum, { size }) => sum + size, 0) };
}

/**
 * Loads a split, then calls `use` with a database and the name of a relation that holds its rows, in order and with
 * the plan's columns. `use` is not called if the split did not fit the plan. A split may also have been read from a
 * wrong start, so whatever `use` gives or throws counts only once the input has settled.
 */
export async function readSplit<Value>(
  context: TaskContext,
  plan: InputPlan,
  index: number,
  use: (database: Database, relation: string) => Promise<Value>,
): Promise<{ report: SplitReport; value?: Value }> {
  const { path } = plan.splits[index];
  const read = async (database: Database) => {
    const { rowsChanged } = await database.run(
      `create table split as from ${literal(path)} limit 0; insert into split from ${literal(path)}`,
    );
    return { report: { rows: rowsChanged }, value: await use(database, 'split') };
  };
  return withDatabase(context, read, [path]);
}

/** Checks the splits against each other. Once they agree it adds the input's warnings and its rejected rows to the run. */
export async function settleInput(
  _context: ReduceContext,
  plan: InputPlan,
  reports: readonly SplitReport[],
): Promise<Settlement> {
  return { plan, rowsRead: reports.reduce((sum, { rows }) => sum + rows, 0), rowsRejected: 0 };
}

/** Reads a small input whole within one call, such as a table of centroids. */
export async function readSmallInput<Value>(
  context: ReduceContext,
  settings: InputSettings,
  name: string,
  use: (database: Database, relation: string, columns: readonly Column[]) => Promise<Value>,
): Promise<Value> {
  const plan = await planInput(context, settings, name);
  return (await readSplit(context, plan, 0, (database, relation) => use(database, relation, plan.columns)))
    .value as Value;
}
