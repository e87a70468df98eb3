// Finds a column whose groups leak. Rows of a group may well share their label, but that flatters a score only if the
// features give the group away. So a small forest is cross-validated twice on the suspects' rows: on the folds as they
// are, and with each group kept whole.
import { rowsWith } from '../../kernels/rows.js';
import { mix, rowRandom } from '../../math/random.js';
import { keysOf, matchKeys } from '../rows/keys.js';
import { SAMPLED, TEST } from '../rows/split.js';
import { largestAt, pickValues, range, sum } from '../vectors.js';
import type { RowSurvey } from './survey.js';
import { type TrialFeature, trialErrors } from './trial.js';

const MOST_SUSPECTS = 3;
const TRIAL = { folds: 3, rows: 5000, rowsOfGroup: 200, leastGroups: 5, groupsOfFeature: 250 };
/** How far rows of a group must agree beyond chance, from 0 to 1. A feature is expected to tell something. */
const LEAST_AGREEMENT = { feature: 0.5, other: 0.05 };
/** A column is mostly one value, rather than groups, if that value has this share of the rows. */
const LARGEST_GROUP = 0.4;
/** Whole groups must raise the error by these shares of itself and of the baseline's, and these standard errors. */
const LEAK = { ofError: 0.08, ofBaseline: 0.02, deviations: 3 };
/** Test rows that meet a group of the training rows this seldom, beside other training rows, are of new groups. */
const LEAST_OVERLAP = 0.25;
const MOST_TRIAL_CLASSES = 16;
const LABEL_RANGES = 6;

export interface Suspect {
  readonly name: string;
  readonly values: Float64Array;
  readonly isFeature: boolean;
  readonly isCategory: boolean;
  readonly isNumber: boolean;
  /** Its name says that it holds things, so it is tried even if its groups' labels are mixed. */
  readonly isNamed: boolean;
}

export interface TrialRows {
  readonly survey: RowSurvey;
  /** The training rows to go by. */
  readonly rows: readonly number[];
  readonly features: readonly TrialFeature[];
  readonly labelIsNumber: boolean;
  readonly key: number;
}

/** The column that leaks most, and the trial's error on the present folds as a share of that on new groups. */
export async function findLeak(suspects: readonly Suspect[], evidence: TrialRows) {
  if (suspects.length === 0) return undefined;
  const classes = trialClasses(evidence);
  const likely = suspects
    .flatMap((suspect) => {
      const groups = groupsOf(suspect.values, evidence.rows);
      if (groups.length < TRIAL.leastGroups) return [];
      if (groups.some(({ length }) => length > LARGEST_GROUP * evidence.rows.length)) return [];
      const agreement = agreementOf(groups, classes);
      const isLikely = suspect.isNamed || agreement >= LEAST_AGREEMENT[suspect.isFeature ? 'feature' : 'other'];
      return isLikely && spansSplit(suspect.values, groups, evidence) ? [{ suspect, groups, agreement }] : [];
    })
    .sort((a, b) => rankOf(a.suspect) - rankOf(b.suspect) || b.agreement - a.agreement)
    .slice(0, MOST_SUSPECTS);
  const leaks: { name: string; errorShare: number; rank: number }[] = [];
  for (const { suspect, groups } of likely) {
    const errorShare = await tryGroups(suspect, groups, classes, evidence);
    if (errorShare !== undefined) leaks.push({ name: suspect.name, errorShare, rank: rankOf(suspect) });
  }
  return leaks.sort((a, b) => a.rank - b.rank || a.errorShare - b.errorShare).at(0);
}

/** The share of the surveyed test rows whose value a training row has too. */
export function overlapOf(values: Float64Array, assignments: Uint8Array): number {
  const { firsts } = matchKeys(keysOf([values]));
  const isTrained = new Uint8Array(values.length);
  for (let row = 0; row < values.length; row++)
    if (assignments[row] < TEST && !Number.isNaN(values[row])) isTrained[firsts[row]] = 1;
  const tested = rowsWith(assignments, TEST, TEST + 1);
  return tested.filter((row) => isTrained[firsts[row]] && !Number.isNaN(values[row])).length / tested.length;
}

/** A measurement that is constant in each group leaks as much as the group's name, which is the one to tell. */
function rankOf({ isNamed, isNumber }: Suspect): number {
  return isNamed ? 0 : 1 + Number(isNumber);
}

/** The rows of each value that two or more have. */
function groupsOf(values: Float64Array, rows: readonly number[]): number[][] {
  const { firsts, sizes } = matchKeys(keysOf([pickValues(values, rows)]));
  const groups: number[][] = [];
  const groupAt = new Int32Array(rows.length);
  for (let at = 0; at < rows.length; at++) {
    if (sizes[firsts[at]] < 2 || Number.isNaN(values[rows[at]])) continue;
    if (firsts[at] === at) groupAt[at] = groups.push([]) - 1;
    groups[groupAt[firsts[at]]].push(rows[at]);
  }
  return groups;
}

/** Fleiss's kappa, with each row weighing the same. */
function agreementOf(groups: readonly number[][], classes: Uint8Array): number {
  const [totals, counts] = [new Float64Array(MOST_TRIAL_CLASSES), new Float64Array(MOST_TRIAL_CLASSES)];
  let agreeing = 0;
  for (const group of groups) {
    counts.fill(0);
    for (let at = 0; at < group.length; at++) {
      agreeing += (2 * counts[classes[group[at]]]++) / (group.length - 1);
      totals[classes[group[at]]]++;
    }
  }
  const rows = sum(totals);
  const chance = sum(totals.map((total) => (total / rows) ** 2));
  return chance < 1 ? (agreeing / rows - chance) / (1 - chance) : 0;
}

/** A test condition may have kept the groups apart. With no test rows the folds give the figures. */
function spansSplit(values: Float64Array, groups: readonly number[][], { survey, rows }: TrialRows): boolean {
  const inGroups = sum(groups.map(({ length }) => length)) / rows.length;
  return !(overlapOf(values, survey.assignments) < LEAST_OVERLAP * inGroups);
}

async function tryGroups(suspect: Suspect, all: readonly number[][], classes: Uint8Array, evidence: TrialRows) {
  const { survey, key } = evidence;
  const draw = (row: number) => rowRandom(mix(key), row);
  const groups: number[][] = [];
  let room = TRIAL.rows;
  for (const group of all.toSorted((a, b) => draw(a[0]) - draw(b[0]))) {
    // As a category, each group needs a code of its own.
    if (room < 2 || (suspect.isFeature && suspect.isCategory && groups.length === TRIAL.groupsOfFeature)) break;
    const step = Math.ceil(group.length / TRIAL.rowsOfGroup);
    groups.push(group.filter((_, at) => at % step === 0));
    room -= groups[groups.length - 1].length;
  }
  // Dealt in the order of their labels, the groups give each fold the same mix of classes.
  const labels = groups.map((group) => {
    const counts = countClasses(group, classes);
    return largestAt(counts) + counts[largestAt(counts)] / (group.length + 1);
  });
  const ordered = range(groups.length)
    .sort((a, b) => labels[a] - labels[b])
    .map((at) => groups[at]);
  const rows = ordered.flat();
  const whole = ordered.flatMap((group, turn) => group.map(() => turn % TRIAL.folds));
  const asTheyAre = rows.map((row) => (survey.assignments[row] - SAMPLED) % TRIAL.folds);
  const [present, apart] = await trialErrors(evidence.features, rows, classes, [asTheyAre, whole], key);
  let next = 0;
  const rises = ordered.map((group) => sum(group.map(() => apart[next] - present[next++])));
  const rise = sum(rises);
  const spread = sum(rises.map((own, at) => (own - (rise * ordered[at].length) / rows.length) ** 2));
  const baseline = rows.length - sum(countClasses(rows, classes).map((count) => count ** 2)) / rows.length;
  const least = Math.max(
    LEAK.ofError * sum(apart),
    LEAK.ofBaseline * baseline,
    LEAK.deviations * Math.sqrt((spread * groups.length) / (groups.length - 1)),
  );
  // A forest that only overfits new groups gains nothing over the baseline from knowing them.
  return rise > least && sum(present) < baseline ? sum(present) / sum(apart) : undefined;
}

/** A few classes for the surveyed rows: ranges of a number, or the commonest classes and one for the rest. */
function trialClasses({ survey: { labels }, rows, labelIsNumber }: TrialRows): Uint8Array {
  const own = pickValues(labels, rows);
  if (labelIsNumber) {
    own.sort();
    const edges = range(LABEL_RANGES - 1).map((at) => own[Math.floor(((at + 1) * own.length) / LABEL_RANGES)]);
    return Uint8Array.from(labels, (label) => sum(edges.map((edge) => Number(label > edge))));
  }
  const { sizes } = matchKeys(keysOf([own]));
  const commonest = range(own.length)
    .filter((at) => sizes[at] > 0)
    .sort((a, b) => sizes[b] - sizes[a])
    .map((at) => own[at])
    .slice(0, MOST_TRIAL_CLASSES - 1);
  return new Uint8Array(labels.map((label) => commonest.indexOf(label) + 1));
}

function countClasses(rows: readonly number[], classes: Uint8Array): Float64Array {
  const counts = new Float64Array(MOST_TRIAL_CLASSES);
  for (const row of rows) counts[classes[row]]++;
  return counts;
}
