// Features that tell a model more of the label than they will for new rows.
import { findColumn } from '../columns/columns.js';
import { preparationFor } from '../columns/preparation.js';
import { listOf, quoted } from '../job/wording.js';
import { isNoBetterThanGuess, type ModelFigures, rankedFeatures } from '../result/model-findings.js';
import type { ClassifyReduce } from './context.js';
import type { Dataset } from './dataset.js';
import type { CandidateFeature } from './features/choose.js';
import { type LearnedFeature, learnFeatures } from './features/learn.js';
import type { TrainingSample } from './features/sample.js';
import type { TrainTestSplit } from './rows/split.js';
import { rowsWithoutCopies } from './survey/repeats.js';
import { addInto, largestAt, pickValues, sum } from './vectors.js';
import { percent } from './warnings.js';

/** A feature gives the label away if, alone, it errs on at most these shares of the rows and of the baseline's errors. */
const GIVEAWAY = { ofRows: 0.025, ofBaseline: 0.1, leastRows: 20 };
const REMEDY =
  'Unless it is known before the label is, the scores are too good to be true: leave it out of the features.';

interface SampledFeatures {
  readonly candidates: readonly CandidateFeature[];
  readonly sample: TrainingSample;
  readonly chosen: readonly LearnedFeature[];
}

/** Gives the features that it says to leave out. */
export async function warnOfLeakage(
  context: ClassifyReduce,
  split: TrainTestSplit,
  sampled: SampledFeatures,
): Promise<string[]> {
  const label = split.label.name;
  const sourcesOf = (column: string) =>
    preparationFor(context.inputs.preparation, [column]).inputs.map(({ name }) => name);
  const labelSources = sourcesOf(label);
  const suspects = await suspectsOf(context, sampled);
  const leaking: string[] = [];
  for (const { encoding } of sampled.chosen) {
    const { name } = encoding;
    const shared = sourcesOf(name).filter((source) => labelSources.includes(source));
    const suspect = suspects.find((each) => each.encoding.name === name);
    const accuracy = suspect && giveawayAccuracy(suspect);
    let cause: string;
    if (shared.includes(name)) cause = `The label ${quoted(label)} was derived from the feature ${quoted(name)}.`;
    else if (shared.length > 0)
      cause = `The label ${quoted(label)} and the feature ${quoted(name)} both come from ${listOf(shared.map(quoted))}.`;
    else if (suspect && accuracy !== undefined) {
      if (!leaksByGaps(suspect) && settleAsTrend(context, split, name)) continue;
      cause = `The feature ${quoted(name)} alone gives the label ${quoted(label)} in ${percent(accuracy)} of the training rows.`;
    } else continue;
    warnOfLeak(context, cause);
    leaking.push(name);
  }
  return leaking;
}

export function warnOfLeak(context: ClassifyReduce, cause: string): void {
  context.warn('leakage', `${cause} ${REMEDY}`);
}

/** Whether a feature that the label follows is a time that the split goes by, or one that it should, which is a warning. */
export function settleAsTrend(context: ClassifyReduce, { label, dealt }: TrainTestSplit, name: string): boolean {
  const units = dealt?.units;
  if (units?.by === 'time') return units.column === name;
  const { type } = findColumn(context.inputs.profile.columns, name, 'features');
  if (type !== 'date' && type !== 'timestamp') return false;
  if (label.isTest) return label.isTest.toLowerCase().includes(name.toLowerCase());
  context.warn(
    'related-rows',
    `The label ${quoted(label.name)} follows ${quoted(name)}, and the split is random, so a model can read a test row's label from the training rows just before and after it. The scores do not hold for later rows. To score on those, set time: ${quoted(name)}${units?.by === 'group' ? ' in the place of group' : ''}.`,
  );
  return true;
}

export function warnOfRelianceOnTime(
  context: ClassifyReduce,
  { split, leaking }: Dataset,
  figures: ModelFigures,
): void {
  const model = 'classes' in figures ? figures.models[figures.best] : figures.models[figures.best];
  if (!model || isNoBetterThanGuess(figures)) return;
  const [[name, rise]] = rankedFeatures(model);
  if (rise > 0 && !leaking.includes(name)) settleAsTrend(context, split, name);
}

/** The features that seem to give the label. A row's copies would vouch for it, so any are learned again without them. */
async function suspectsOf(
  { inputs }: ClassifyReduce,
  { candidates, sample, chosen }: SampledFeatures,
): Promise<LearnedFeature[]> {
  const suspects = chosen.filter((feature) => giveawayAccuracy(feature) !== undefined);
  if (suspects.length === 0) return [];
  const positionsOf = (features: readonly LearnedFeature[]) =>
    features.map(({ encoding }) => candidates.findIndex(({ name }) => name === encoding.name));
  const used = positionsOf(chosen);
  const rows = rowsWithoutCopies(
    used
      .map((at) => sample.columns[at])
      .map((column) => (column instanceof Float64Array ? column : Float64Array.from(column.codes))),
    Float64Array.from(sample.classes),
    used.map((at) => findColumn(inputs.profile.columns, candidates[at].name, 'features').type !== 'number'),
  );
  if (!rows) return suspects;
  const columns = positionsOf(suspects)
    .map((at) => sample.columns[at])
    .map((column) =>
      column instanceof Float64Array
        ? pickValues(column, rows)
        : { ...column, codes: Int32Array.from(rows, (row) => column.codes[row]) },
    );
  const [classes, folds] = [sample.classes, sample.folds].map((values) => Uint8Array.from(rows, (row) => values[row]));
  return learnFeatures(
    suspects.map(({ encoding }) => encoding),
    { ...sample, classes, folds, columns },
    suspects[0].cells[0].length,
  );
}

/** Whether it is enough to know that the value is missing, as with the date on which a customer left. */
function leaksByGaps({ cells, encoding, terms }: LearnedFeature): boolean {
  if (encoding.type === 'category' || !terms.flagsMissing) return false;
  const present = cells[0].map((_, label) => sum(cells.slice(0, -1).map((cell) => cell[label])));
  return giveawayAccuracy({ cells: [present, cells[cells.length - 1]], encoding }) !== undefined;
}

/** The accuracy of guessing each row from the others in its bin or category, if that is high enough to be suspect. */
function giveawayAccuracy({ cells, encoding }: Pick<LearnedFeature, 'cells' | 'encoding'>): number | undefined {
  if (cells[0].length < 2) return undefined;
  const totals = new Float64Array(cells[0].length);
  for (const cell of cells) addInto(totals, cell);
  const [rows, commonest] = [sum(totals), largestAt(totals)];
  let errors = rows;
  for (const [index, cell] of cells.entries()) {
    const label = largestAt(cell);
    // A row that is alone would always vouch for itself, so a neighbouring bin or the baseline guesses for it.
    const neighbour = encoding.type === 'category' ? undefined : (cells[index - 1] ?? cells[index + 1]);
    errors -= sum(cell) > 1 ? cell[label] : cell[neighbour ? largestAt(neighbour) : commonest];
  }
  const most = Math.min(GIVEAWAY.ofRows * rows, GIVEAWAY.ofBaseline * (rows - totals[commonest]));
  return rows >= GIVEAWAY.leastRows && errors <= most ? 1 - errors / rows : undefined;
}
