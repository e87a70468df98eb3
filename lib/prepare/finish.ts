import type { ReduceContext } from '../engine/context.js';
import type { FanOut } from '../engine/phase.js';
import type { Step } from '../job/schema/prepare.js';
import { DEFAULT_IQR } from '../job/schema/prepare.js';
import { countOf, formatCount, quoted } from '../job/wording.js';
import { type StoredRows, tableOf } from '../partitions/table.js';
import { profileRound, startProfile } from '../profile/round.js';
import type { Result } from '../result/result.js';
import { checkSizes, variablesOf } from './check.js';
import { settingOfStep } from './compile.js';
import type { PrepareReduce, PreprocessOutputs, PreprocessSettings } from './context.js';
import type { Filter, Join, Operation } from './program.js';
import type { OperationCounts, PrepareState } from './state.js';
import { partsOf } from './steps/index.js';
import { frozen } from './trained/recording.js';
import { appliedModel } from './trained/slots.js';
import { bind } from './values.js';

/** Accounts for the steps, and goes on to merge the profiles of the prepared rows. */
export function finishPreparing(context: PrepareReduce, state: PrepareState, stored: readonly StoredRows[]): FanOut {
  const { program, constants, tables, read } = state;
  if (!read) throw new Error('The input has not been read');
  const table = tableOf(program.columns, stored);
  const { rewritten, rows, ...settings } = read;
  const prepare = context.settings.prepare.map(withDefaults);
  return startProfile(profile, table, {
    ...Object.fromEntries(Array.from(tables, ([name, named]) => [`tables.${name}`, named])),
    preparation: context.settings.predict ? program.preparation : frozen(context.settings, state),
    variables: variablesOf(program, ({ placeholder }) => bind(placeholder, constants)),
    rewritten,
    model: { key: context.store.absolute(appliedModel.key) },
    account: { ...settings, prepare, rows: { ...rows, prepared: table.rows }, steps: accountForSteps(context, state) },
  });
}

export const profile = profileRound<
  PreprocessSettings,
  unknown,
  PreprocessOutputs,
  Omit<PreprocessOutputs, 'rows' | 'profile'>
>(async (context, rows, profile, rest) => {
  const outputs = { ...rest, rows, profile };
  await checkSizes(context, outputs);
  return outputs;
});

function withDefaults(step: Step): Step {
  const { dropOutliers } = step;
  if (!dropOutliers || dropOutliers.stddev !== undefined) return step;
  return { dropOutliers: { ...dropOutliers, iqr: dropOutliers.iqr ?? DEFAULT_IQR } };
}

/** The rows left after each step. It gives the steps' warnings too. */
export function accountForSteps(context: PrepareReduce, { script, program, counts }: PrepareState): Result['steps'] {
  for (const { code, message } of program.warnings) context.warn(code, message);
  const steps: Result['steps'] = [];
  let rows = counts.get(-1)?.rows ?? 0;
  for (const [position, step] of script.prepare.entries()) {
    const before = rows;
    const { name, kind } = partsOf(step);
    let unmatched: number | undefined;
    for (const [index, operation] of program.operations.entries()) {
      const operationCount = counts.get(index);
      if (operation.step !== position || !operationCount) continue;
      rows = operationCount.rows;
      if (operation.kind === 'filter') warnOfFences(context, operation, operationCount);
      if (operation.kind !== 'join') continue;
      unmatched = before - (operationCount.matched ?? 0);
      warnOfMatches(context, operation, operationCount, before);
    }
    steps.push(unmatched === undefined ? { step: name, rows } : { step: name, rows, unmatched });
    if (rows > 0 || before === 0) continue;
    context.warn(
      'no-rows-left',
      `${settingOfStep(step, position, script.table)} left no rows, out of ${countOf(before, 'row')}. ${kind.whyEmpty ?? 'Check its settings.'}`,
    );
  }
  return steps;
}

function warnOfMatches(
  context: ReduceContext,
  { setting, table }: Operation<Join>,
  operationCount: OperationCounts,
  before: number,
): void {
  if (before > 0 && !operationCount.matched)
    context.warn(
      'join-matched-nothing',
      `${setting}: no row matched a row of ${quoted(table)}, out of ${countOf(before, 'row')}. Check that on names the right columns, and that the keys are spelled alike on both sides, case included.`,
    );
  if (operationCount.multiplied)
    context.warn(
      'join-multiplied-rows',
      `${setting}: ${countOf(operationCount.multiplied, 'row')} matched more than one row of ${quoted(table)} and so now repeat, giving ${formatCount(operationCount.rows)} in all. If each should match once, join on more columns or dedupe after the join.`,
    );
}

function warnOfFences(
  context: ReduceContext,
  { setting, fences = [] }: Operation<Filter>,
  { fenced = [] }: OperationCounts,
): void {
  for (const [index, [outside, least, greatest]] of fenced.entries()) {
    if (outside === 0 || least !== greatest) continue;
    context.warn(
      'outliers-left-one-value',
      `${setting}: ${quoted(fences[index].column)} is mostly ${least}, so every other value counted as an outlier, which dropped ${countOf(outside, 'row')}. Leave the column out of this step, or filter it by limits of your own.`,
    );
  }
}
