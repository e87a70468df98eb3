// What the survey shows of related rows: copies, which the split then keeps together, and groups, which draw a warning.

import { findColumn, isNumeric } from '../../columns/columns.js';
import { quoted } from '../../job/wording.js';
import { rowsWith } from '../../kernels/rows.js';
import { formatShare } from '../../result/findings.js';
import type { ClassifyReduce } from '../context.js';
import { keysOf, matchKeys } from '../rows/keys.js';
import { TEST } from '../rows/split.js';
import type { Units } from '../rows/units.js';
import { pickValues } from '../vectors.js';
import { findLeak, overlapOf } from './entities.js';
import { warnOfGiveaways } from './giveaways.js';
import { findCopies } from './repeats.js';
import { mayHoldEntities, namesEntities, type Surveyed } from './survey.js';

/** Fewer related test rows than this share cannot move a figure much. */
const LEAST_SHARE = 0.01;
/** Other columns tell more than the features if they make this many times as many different rows. */
const FINER = 1.2;

/** Warns of what the survey shows, and gives any copies that the split must be made again to keep together. */
export async function reviewSurvey(context: ClassifyReduce, surveyed: Surveyed): Promise<Units | undefined> {
  if (!surveyed.plan.columns.some(({ isFeature }) => isFeature)) return undefined;
  const copies = copiesToKeepTogether(context, surveyed);
  warnOfGiveaways(context, surveyed);
  await warnOfRelatedRows(context, surveyed, copies ?? surveyed.split.dealt?.units);
  return copies;
}

/** The copies that a split by rows has parted. Rows that a test condition picks have no say. */
function copiesToKeepTogether(context: ClassifyReduce, surveyed: Surveyed): Units | undefined {
  const { split, survey } = surveyed;
  const { repeats } = context.settings;
  if (split.dealt || repeats === 'independent') return undefined;
  const columns = columnsOf(context, surveyed);
  if (repeats === 'together') {
    const features = columns.filter(({ isFeature }) => isFeature);
    return { by: 'repeats', expressions: features.map(({ sql }) => sql), common: [] };
  }
  if (!split.label.isTest) return copiesAmong(columns, survey.labels);
  const rows = rowsWith(survey.assignments, 0, TEST);
  const trained = columns.map((column) => ({ ...column, values: pickValues(column.values, rows) }));
  return copiesAmong(trained, pickValues(survey.labels, rows));
}

async function warnOfRelatedRows(context: ClassifyReduce, surveyed: Surveyed, units?: Units): Promise<void> {
  const { split, plan, survey } = surveyed;
  const columns = columnsOf(context, surveyed);
  const valuesOf = (expressions: readonly string[]) =>
    expressions.flatMap((expression) => columns.find(({ sql }) => sql === expression)?.values ?? []);
  const warn = (message: string) => context.warn('related-rows', message);
  const about = (share: number) => `${plan.trainShare < 1 ? 'At least ' : ''}${formatShare(share)} of the test rows`;
  const isMany = (share: number) => share / plan.trainShare >= LEAST_SHARE;

  const isForced = split.label.isTest !== undefined || (units && units.by !== 'repeats');
  const copies = isForced && context.settings.repeats !== 'independent' && copiesAmong(columns, survey.labels);
  if (copies) {
    const keys = keysOf(valuesOf(copies.expressions)).map((key) => (copies.common.includes(key) ? Number.NaN : key));
    const share = overlapOf(keys, survey.assignments);
    if (isMany(share))
      warn(
        `${about(share)} repeat a training row, so the scores are too good for new rows. Drop the repeats with a dedupe step, or set repeats: independent if rows are alike by nature.`,
      );
  }
  // New rows of known groups are what a split by time sets out to test.
  if (units?.by === 'time') return;
  const group = columns.find(({ name }) => units?.by === 'group' && name === units.column);
  const parted = group ? overlapOf(group.values, survey.assignments) : 0;
  if (group && isMany(parted))
    warn(
      `${about(parted)} share their ${quoted(group.name)} with a training row, because the test condition parts them. Pick whole groups in it, or give test a share.`,
    );

  const { rows } = context.inputs.rows;
  const suspects = columns
    .filter((column) => column !== group && mayHoldEntities(column.profile, rows))
    .map((column) => ({
      ...column,
      isNumber: isNumeric(column.profile),
      isNamed: namesEntities(column.profile, rows),
    }));
  if (suspects.length === 0) return;
  // Copies are kept together already, and would pass for a group's rows.
  const firsts = units?.by === 'repeats' ? matchKeys(keysOf(valuesOf(units.expressions))).firsts : undefined;
  const leak = await findLeak(suspects, {
    survey,
    rows: [...rowsWith(survey.assignments, 0, TEST)].filter((row) => !firsts || firsts[row] === row),
    features: columns.filter(({ isFeature }) => isFeature),
    labelIsNumber: split.label.number !== undefined,
    key: split.key,
  });
  if (!leak) return;
  const name = quoted(leak.name);
  warn(
    `Rows with the same ${name} lie on both sides of the split, and models learn to recognise them: in a trial, that hid ${Math.round(100 * (1 - leak.errorShare))}% of the error. The scores hold only for values of ${name} that training saw. To score on new ones, set group: ${name}.`,
  );
}

type ValuedColumn = ReturnType<typeof columnsOf>[number];

function columnsOf({ inputs }: ClassifyReduce, { plan, survey }: Surveyed) {
  return plan.columns.map((column, index) => ({
    ...column,
    values: survey.columns[index],
    profile: findColumn(inputs.profile.columns, column.name, 'features'),
  }));
}

/** Where the features repeat by nature, other columns may still show that whole rows are copies. */
function copiesAmong(all: readonly ValuedColumn[], labels: Float64Array): (Units & { by: 'repeats' }) | undefined {
  const features = all.filter(({ isFeature }) => isFeature);
  const valuesOf = (columns: readonly ValuedColumn[]) => columns.map(({ values }) => values);
  const among = (columns: readonly ValuedColumn[]) => {
    const isDiscrete = columns.map(({ profile }) => profile.type !== 'number');
    const copies = findCopies(valuesOf(columns), labels, isDiscrete);
    return copies && { by: 'repeats' as const, expressions: columns.map(({ sql }) => sql), ...copies };
  };
  const copies = among(features);
  if (copies || features.length === all.length) return copies;
  const [coarse, fine] = [features, all].map((columns) => matchKeys(keysOf(valuesOf(columns))).distinct);
  return fine >= FINER * coarse ? among(all) : undefined;
}
