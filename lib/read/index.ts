// An input is planned from a sample, read in splits that each check the plan's guesses, and then settled.
// `find` turns its paths into files, through archives and Delta's log.
// Text runs one way, through a folder for each stage, and none imports from a later one:
//   formats  say what a file is, and make lines of it if it is compressed or no text
//   sniff    finds the encoding, the dialect and where the table starts and ends
//   split    cuts files into ranges that start and end with a record
//   parse    finds the cells of a range
//   type     makes values of them, and weighs which type each column has
// `text` drives those stages. Parquet states its own layout and types, so `parquet` only splits and unites its files.

import { createHash } from 'node:crypto';
import type { Column } from '../columns/columns.js';
import type { ColumnFormat } from '../columns/preparation.js';
import type { ReduceContext, TaskContext } from '../engine/context.js';
import type { InputSettings } from '../job/schema/input.js';
import { formatSize } from '../job/size.js';
import { UserError } from '../job/user-error.js';
import type { ColumnFormula } from '../partitions/formulas.js';
import type { DataFrame } from '../partitions/frame.js';
import { FrameBuilder } from '../partitions/frame-builder.js';
import type { FrameSpace } from '../partitions/frame-source.js';
import { withFrames } from '../partitions/frame-source.js';
import { type Database, withDatabase } from '../sql/database.js';
import { refuseUnlikeMembers } from './archives.js';
import { type FoundInput, findInput, withFormat } from './find.js';
import { formatOf } from './formats/index.js';
import type { InputPlan } from './input-plan.js';
import { castEvidenceIn } from './parquet/casts.js';
import { planParquet } from './parquet/plan.js';
import { localPaths, readParquetSplit } from './parquet/read.js';
import { settleParquet } from './parquet/settle.js';
import type { ParquetReport } from './parquet/state.js';
import { type KeyFacts, keyFactsOf, mergeKeyFacts, tidying } from './plan/keys.js';
import type { Settled } from './plan/plan.js';
import { withStoredFiles } from './source/blocks.js';
import type { InputFile } from './source/files.js';
import { paddedNumberKeys } from './source/folder-keys.js';
import { MOST_SMALL_INPUT_BYTES } from './source/limits.js';
import { planText } from './text/plan.js';
import { readTextSplit } from './text/read.js';
import { refuseSureFault, settleText } from './text/settle.js';
import type { TextReport } from './text/state.js';
import { isTrimmed, ownReadingOf } from './uses.js';

export type { InputPlan };
/** What reading one split found. Callers only hand it to `settleInput`. */
export type SplitReport = TextReport | ParquetReport;
export type Settlement = Settled<InputPlan>;

/** Finds the files, detects their form, guesses the types and splits them. `name` is "input" or "tables.NAME". */
export async function planInput(
  context: ReduceContext,
  given: InputSettings,
  name: string,
  columnFormats: readonly ColumnFormat[] = [],
): Promise<InputPlan> {
  const columnsOf = async (file: InputFile) => {
    const quiet = { ...context, warn() {} };
    const alone = await withFormat(quiet, [file], { ...given, types: undefined });
    return (await planFound(quiet, alone, name, [])).columns;
  };
  const found = await findInput(context, given, name, (files) => refuseUnlikeMembers(files, columnsOf));
  return planFound(context, found, name, columnFormats);
}

function planFound(
  context: ReduceContext,
  { files, settings, fields }: FoundInput,
  name: string,
  columnFormats: readonly ColumnFormat[],
): Promise<InputPlan> {
  const prefix = `read/${createHash('sha256')
    .update(JSON.stringify([name, settings]))
    .digest('hex')
    .slice(0, 16)}`;
  const { timeZone } = context.settings;
  const request = { name, prefix, files, settings, columnFormats, timeZone, paddedKeys: paddedNumberKeys(files) };
  const reading = withStoredFiles(context, files);
  return formatOf(settings).records === 'parquet' ? planParquet(reading, request, fields) : planText(reading, request);
}

/**
 * Loads a split, then calls `use` with its rows, in order.
 * `use` is not called if the split did not fit the plan. A split may also have been read from a wrong start, so
 * whatever `use` gives or throws counts only once the input has settled.
 */
export async function readSplit<Value>(
  task: TaskContext,
  plan: InputPlan,
  index: number,
  use: (frame: DataFrame) => Promise<Value>,
): Promise<{ report: SplitReport; value?: Value }> {
  const context = withStoredFiles(
    task,
    plan.splits[index].map(({ file }) => plan.files[file]),
  );
  const local = plan.kind === 'parquet' ? await localPaths(context, plan, index) : [];
  const read = async (space: FrameSpace) => {
    const { database } = space;
    const builder = await FrameBuilder.open(space, plan.columns);
    const report = await (plan.kind === 'parquet'
      ? readParquetSplit(context, database, builder, plan, index, local)
      : readTextSplit(context, database, builder, plan, index));
    // No fault can come before one in the first split, so the other splits need not be read.
    if (index === 0 && plan.kind === 'text' && report.kind === 'text') refuseSureFault(plan, [report]);
    const fits = !report.fault && plan.columns.length > 0 && !report.isPartial;
    if (!fits) return { report };
    const [frame, keyFacts] = await tidyKeys(builder.finish(report.rows), plan);
    const castEvidence = plan.kind === 'parquet' ? await castEvidenceIn(frame, plan) : undefined;
    return { report: { ...report, keyFacts, castEvidence }, value: await use(frame) };
  };
  return withDatabase(
    context,
    (database) => withFrames(database, read),
    local.filter((path) => path !== undefined),
  );
}

/** Checks the splits against each other. Once they agree it adds the input's warnings and its rejected rows to the run. */
export async function settleInput(
  context: ReduceContext,
  plan: InputPlan,
  reports: readonly SplitReport[],
): Promise<Settlement> {
  const settlement = await (plan.kind === 'text'
    ? settleText(withStoredFiles(context, plan.files), plan, reports as TextReport[])
    : settleParquet(context, plan, reports as ParquetReport[]));
  if ('reread' in settlement) return settlement;
  if (settlement.rowsRead === 0) {
    const source = plan.files.length === 1 ? plan.files[0].name : plan.name;
    context.warn('no-rows', `${source} names its columns but has no rows.\nCheck that the export finished.`);
  }
  const keyFacts = mergeKeyFacts(reports.map((report) => report.keyFacts));
  return { ...settlement, plan: { ...settlement.plan, keyFacts } };
}

/** How the columns of a settled input were read from text. */
export function columnFormatsOf(plan: InputPlan): ColumnFormat[] {
  if (plan.kind !== 'text')
    return [...(plan.keys ?? [])].flatMap(([column, { trim }]) => (trim ? [{ column, trim, nulls: [] }] : []));
  const usualMark = plan.settings.decimal ?? '.';
  return plan.textColumns.map((column) => {
    const { type, mark, order, nulls, zoned } = column.reading;
    const rule = plan.keys?.get(column.name);
    return {
      column: column.name,
      fixed: true,
      ...(type === 'text' && {
        nulls: nulls?.filter((word) => !rule?.values.includes(word)),
        trim: rule?.trim || isTrimmed(plan, column),
        ...(formatOf(plan.settings).hasNumbers && !rule && { quoted: true }),
      }),
      ...((type === 'integer' || type === 'number') && { mark: mark ?? usualMark }),
      ...(order && { order }),
      ...(type === 'timestamp' && { zoned }),
    };
  });
}

/** Reads a small input whole within one call, such as a table of centroids. */
export async function readSmallInput<Value>(
  context: ReduceContext,
  settings: InputSettings,
  name: string,
  use: (database: Database, relation: string, columns: readonly Column[]) => Promise<Value>,
): Promise<Value> {
  const whole = { ...context, settings: { ...context.settings, partitionSize: MOST_SMALL_INPUT_BYTES } };
  for (let plan = await planInput(whole, settings, name); ; ) {
    if (plan.splits.length > 1)
      throw new UserError(
        `${name} is ${formatSize(plan.bytes)}, and the limit is ${formatSize(MOST_SMALL_INPUT_BYTES)}.\nUse a smaller file.`,
      );
    const settlement = await settleInput(whole, plan, [(await readSplit(whole, plan, 0, async () => {})).report]);
    // Reading it once more, by a plan that holds, spares `use` any rows that were read by a wrong guess.
    if ('rowsRead' in settlement)
      return (await readSplit(whole, plan, 0, (read) => use(read.database, read.relation, plan.columns)))
        .value as Value;
    plan = settlement.plan;
  }
}

async function tidyKeys(frame: DataFrame, plan: InputPlan): Promise<[DataFrame, Map<string, KeyFacts>]> {
  const formulas: ColumnFormula[] = [];
  const facts = new Map<string, KeyFacts>();
  for (const [name, rule] of plan.keys ?? []) {
    const { type, guessedNulls } = ownReadingOf(plan, name);
    const missing = guessedNulls.filter((word) => !rule.values.includes(word));
    if (type !== 'text') continue;
    const found = await keyFactsOf(frame, name);
    facts.set(name, found);
    formulas.push(...tidying(name, found, rule, missing));
  }
  return [formulas.length > 0 ? await frame.compute(formulas).hold(plan.columns) : frame, facts];
}
