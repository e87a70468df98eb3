import type { FeatureColumn } from '../../analysis/feature-value.js';
import { isCode, isIdentifier, warnOfPossibleIdentifiers } from '../../analysis/identifiers.js';
import { findColumn, isNumeric } from '../../columns/columns.js';
import type { Supervised } from '../../job/schema/models.js';
import { UserError } from '../../job/user-error.js';
import { listOf, quoted } from '../../job/wording.js';
import type { LeftOutColumn } from '../../result/classify.js';
import type { ColumnProfile } from '../../result/profile.js';
import type { NamedColumns } from '../check.js';
import type { ClassifyReduce } from '../context.js';
import { sum } from '../vectors.js';
import type { LearnedFeature } from './learn.js';

/** Text with no more values than this is categorical, whatever its name, unless hardly any value repeats. */
const FEW_CATEGORIES = 50;
const FEWEST_UNIQUE = 10;
const WORDS_OF_FREE_TEXT = 4;

export interface CandidateFeature extends FeatureColumn {
  /** Whether it holds integers, which the sample may show to be categories. */
  readonly mayBeCodes?: boolean;
}

export interface Candidates {
  readonly columns: readonly CandidateFeature[];
  readonly leftOut: readonly LeftOutColumn[];
}

/** The features that the job names, or else the columns that their type and name do not rule out. */
export function findCandidates({ inputs }: ClassifyReduce, named: NamedColumns): Candidates {
  const { rows } = inputs.rows;
  if (named.features) {
    const profiles = named.features.map(({ name }) => findColumn(inputs.profile.columns, name, 'classify.features'));
    return { columns: profiles.map((column) => candidateOf(column, rows)), leftOut: [] };
  }
  const columns: CandidateFeature[] = [];
  const leftOut: LeftOutColumn[] = [];
  for (const column of inputs.profile.columns) {
    const { name } = column;
    if ([named.label, named.group, named.time].some((other) => other?.name === name)) continue;
    if (column.type === 'other') leftOut.push({ name, reason: 'unsupported type' });
    else if (isNumeric(column) && isIdentifier(column, rows) && !isCode(column, rows))
      leftOut.push({ name, reason: 'identifier' });
    else columns.push(candidateOf(column, rows));
  }
  return { columns, leftOut };
}

/** Leaves out the candidates that the training rows show to be of no use, unless the job names them. */
export function chooseFeatures(
  context: ClassifyReduce,
  candidates: Candidates,
  learned: readonly LearnedFeature[],
  sampleIsAll: boolean,
): { chosen: LearnedFeature[]; leftOut: LeftOutColumn[] } {
  const { inputs, settings } = context;
  const profileOf = ({ encoding }: LearnedFeature) =>
    findColumn(inputs.profile.columns, encoding.name, 'classify.features');
  // A column that is constant in the sample may still vary in other training rows.
  const isConstant = (feature: LearnedFeature) =>
    feature.cells.length < 2 && (sampleIsAll || profileOf(feature).distinct < 2);
  const chosen: LearnedFeature[] = [];
  const leftOut = [...candidates.leftOut];
  for (const feature of learned) {
    const reason = isConstant(feature) ? 'constant' : textFault(feature, profileOf(feature), inputs.rows.rows);
    if (reason && !settings.features) leftOut.push({ name: feature.encoding.name, reason });
    else chosen.push(feature);
  }
  if (chosen.every(isConstant))
    throw nothingToLearn(
      settings.analysis,
      chosen.length ? 'every feature is constant' : 'no column can be a feature',
      leftOut,
    );
  if (!settings.features) warnOfPossibleIdentifiers(context, chosen.map(profileOf), inputs.rows.rows);
  if (leftOut.length > 0) {
    const isUnsupported = ({ reason }: LeftOutColumn) => reason === 'unsupported type';
    const remedy = [
      !leftOut.every(isUnsupported) &&
        `To use such a column, name the features with --features or ${settings.analysis}.features.`,
      leftOut.some(isUnsupported) && 'A column of an unsupported type must first be converted in a derive step.',
    ]
      .filter(Boolean)
      .join(' ');
    context.warn('features-left-out', `The models do not use ${describe(leftOut)}. ${remedy}`);
  }
  return { chosen, leftOut };
}

export function nothingToLearn(analysis: Supervised, cause: string, leftOut: readonly LeftOutColumn[]): UserError {
  const reasons = leftOut.length > 0 ? ` Left out: ${describe(leftOut)}.` : '';
  return new UserError(
    `${analysis}: ${cause}, so there is nothing to learn from.${reasons}\nName columns that vary with --features or ${analysis}.features.`,
  );
}

function describe(leftOut: readonly LeftOutColumn[]): string {
  const items = leftOut.map(({ name, reason }) => `${quoted(name)} (${reason})`);
  return listOf(items, 20);
}

function candidateOf(column: ColumnProfile, rows: number): CandidateFeature {
  const { name, type, min, max } = column;
  if (type === 'text' || (isNumeric(column) && isCode(column, rows))) return { name, type: 'category' };
  if (type === 'date' || type === 'timestamp') return { name, type: 'time' };
  return { name, type: 'number', mayBeCodes: type === 'integer' && [min, max].every(Number.isSafeInteger) };
}

function textFault(
  { encoding, cells, tellsLabel }: LearnedFeature,
  profile: ColumnProfile,
  tableRows: number,
): LeftOutColumn['reason'] | undefined {
  if (encoding.type !== 'category' || tellsLabel) return undefined;
  const sizes = cells.map(sum);
  // The largest cell is set aside, as it may be the missing values or a stand-in for them.
  const rows = sum(sizes) - sizes.reduce((largest, size) => Math.max(largest, size), 0);
  const values = cells.length - 1;
  const isMany = values > FEW_CATEGORIES;
  if (values < FEWEST_UNIQUE || values < rows * (isMany ? 0.5 : 0.9))
    return isMany && isIdentifier(profile, tableRows) ? 'identifier' : undefined;
  const texts = encoding.groups.flat();
  const words = sum(texts.map((text) => text.split(' ').length)) / texts.length;
  return words >= WORDS_OF_FREE_TEXT ? 'free text' : 'identifier';
}
