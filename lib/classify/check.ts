import { addedName, addToOutline } from '../analysis/analysis.js';
import { type Column, findColumn, isNumeric, SQL_TYPES, typeName } from '../columns/columns.js';
import { expandFeatures } from '../columns/patterns.js';
import type { TaskContext } from '../engine/context.js';
import type { Outline } from '../engine/outline.js';
import { UserError } from '../job/user-error.js';
import { quoted } from '../job/wording.js';
import { withDatabase } from '../sql/database.js';
import { checkRowExpression } from '../sql/row-expression.js';
import type { ClassifyPhaseSettings } from './context.js';
import { PREFIXES } from './predictor.js';

/** The columns that the settings name. */
export interface NamedColumns {
  readonly label: Column;
  readonly features?: readonly Column[];
  readonly group?: Column;
  readonly time?: Column;
  /** SQL that is true for the test rows, if the job picks them so. */
  readonly isTest?: string;
}

export async function checkClassify(context: TaskContext<ClassifyPhaseSettings>, outline: Outline): Promise<void> {
  const { settings } = context;
  const { label } = await findNamedColumns(context, settings, outline.prepared);
  const predicted: Record<string, string> =
    settings.analysis === 'regress'
      ? { prediction: SQL_TYPES.number }
      : { prediction: label.sqlType, probability: SQL_TYPES.number };
  addToOutline(outline, settings.name, { ...predicted, split: SQL_TYPES.text });
  for (const option of ['probabilities', 'explain'] as const)
    if (settings[option]) outline.laterColumns.push(addedName(settings.name, PREFIXES[option]));
}

export async function findNamedColumns(
  context: TaskContext,
  settings: ClassifyPhaseSettings,
  columns: readonly Column[],
): Promise<NamedColumns> {
  const { analysis } = settings;
  const label = findUsable(columns, settings.label, `${analysis}.label`);
  if (analysis === 'regress' && !isNumeric(label)) {
    throw new UserError(
      `regress.label: ${quoted(label.name)} holds ${typeName(label)} values, and regress predicts a number.\nUse classify for classes, or make a number of it in a cast or derive step.`,
    );
  }
  const setting = `${analysis}.features`;
  const roles = [settings.label, settings.group, settings.time];
  const named = expandFeatures(settings.features, columns, setting, {
    roles,
    suits: ({ type }) => type !== 'other',
  })?.map((name) => findUsable(columns, name, setting));
  if (named?.includes(label)) {
    throw new UserError(
      `${analysis}.features: ${quoted(label.name)} is the label, so it cannot be a feature too.\nRemove it from the features.`,
    );
  }
  const found = { label, features: named && [...new Set(named)], ...findSplitColumns(settings, columns, label) };
  if (typeof settings.test === 'number') return found;
  return { ...found, isTest: await checkCondition(context, settings.test, columns, `${analysis}.test`) };
}

function findSplitColumns(settings: ClassifyPhaseSettings, columns: readonly Column[], label: Column) {
  const { analysis } = settings;
  const [group, time] = (['group', 'time'] as const).map((setting) => {
    const name = settings[setting];
    const column = name === undefined ? undefined : findUsable(columns, name, `${analysis}.${setting}`);
    if (column !== label) return column;
    throw new UserError(
      `${analysis}.${setting}: ${quoted(label.name)} is the label, so the test rows would share none with the training rows.\nChoose another column.`,
    );
  });
  if (group && time) {
    throw new UserError(
      `${analysis}: group and time are two ways to split, and only one can hold.\nTo have some of both, keep group and pick the latest rows by a condition in test.`,
    );
  }
  if (time && (time.type === 'text' || time.type === 'boolean')) {
    throw new UserError(
      `${analysis}.time: ${quoted(time.name)} is ${typeName(time)}, which has no order in time.\nCast it to a date or a timestamp, or derive a number from it, in a prepare step.`,
    );
  }
  return { group, time };
}

function findUsable(columns: readonly Column[], name: string, setting: string): Column {
  const column = findColumn(columns, name, setting);
  if (column.type !== 'other') return column;
  throw new UserError(
    `${setting}: ${quoted(column.name)} holds ${column.sqlType} values, which a model cannot use.\nDerive a number or text from it in a prepare step.`,
  );
}

async function checkCondition(
  context: TaskContext,
  condition: string,
  columns: readonly Column[],
  setting: string,
): Promise<string> {
  const { sql, sqlType } = await withDatabase(context, (database) =>
    checkRowExpression(database, condition, columns, setting),
  );
  if (sqlType === SQL_TYPES.boolean) return `coalesce(${sql}, false)`;
  throw new UserError(
    `${setting}: ${quoted(condition)} is neither a share nor a condition.\nGive a number such as 0.2, without quotes, or a condition such as year >= 2020.`,
  );
}
