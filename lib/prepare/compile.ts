import { type Column, isFloat } from '../columns/columns.js';
import type { TrainedFeatures } from '../columns/preparation.js';
import type { Step } from '../job/schema/prepare.js';
import type { Database } from '../sql/database.js';
import { sqlFunctions, sqlKeywords } from '../sql/functions.js';
import { Builder } from './builder.js';
import type { ResolvedSteps } from './matching/coercion.js';
import type { Program } from './program.js';
import { nameOfStep, partsOf } from './steps/index.js';
import { Choices } from './trained/choices.js';
import { Recording } from './trained/recording.js';
import { Replay } from './trained/replay.js';
import { absentForLabel, withoutAbsent } from './trained/unlabelled.js';

/** The steps of the input or of a table, and what is known of the rows that they start from. */
export interface Script extends ResolvedSteps {
  /** Whose steps they are, unless they are the input's. */
  readonly table?: string;
  readonly columns: readonly Column[];
  /** The values that each pivot has been found to have, by the position of its step. */
  readonly pivots?: ReadonlyMap<number, readonly string[]>;
}

/**
 * Checks every step against the columns that it will meet, without reading a row. In a job that applies a model,
 * the program's preparation is what the steps leave of the model's. The same steps always give the same operations.
 */
export async function compile(
  database: Database,
  script: Script,
  tables: ReadonlyMap<string, readonly Column[]>,
  trained?: TrainedFeatures,
): Promise<Program> {
  // Entries are checked at once, and a first look at the catalog would change the order in which they end.
  if (script.prepare.length > 0) await Promise.all([sqlFunctions(database), sqlKeywords(database)]);
  const builder = new Builder(database, script.columns, tables);
  const add = (step: Step) => {
    const { kind, settings } = partsOf(step);
    return kind.compile(builder, settings);
  };
  takeNaNForNull(builder);
  const choices = new Choices(trained?.preparation.training);
  const absent = absentForLabel(script.columns, trained);
  const follower = trained ? await Replay.of(builder, trained) : new Recording(builder, choices);
  for (const [index, written] of script.prepare.entries()) {
    builder.step = index;
    builder.castOptions = script.castOptions[index];
    builder.setting = settingOfStep(written, index, script.table);
    const step = withoutAbsent(choices.expand(written, builder), absent, builder.columns);
    if (!step) continue;
    builder.pivotValues = step.pivot && choices.valuesOf(step.pivot.on, script.pivots?.get(index));
    await follower.take(step, add);
    if (step.pivot && !builder.pivotValues) return { ...builder.program, isUnfinished: true };
  }
  const preparation = follower.finish();
  return { ...builder.program, preparation };
}

function takeNaNForNull(builder: Builder): void {
  const columns = builder.columns.filter(isFloat);
  builder.setting = 'prepare';
  if (columns.length > 0) builder.add({ kind: 'nanToNull', columns });
}

export function settingOfStep(step: Step, index: number, table?: string): string {
  return `${table === undefined ? '' : `tables.${table}.`}prepare (item ${index + 1}).${nameOfStep(step)}`;
}
