import { isIdentifier, warnOfPossibleIdentifiers } from '../../analysis/identifiers.js';
import { isNumeric } from '../../columns/columns.js';
import { isNumberList } from '../../columns/lists.js';
import { isPattern, namesMatching } from '../../columns/patterns.js';
import type { ClusterSettings } from '../../job/schema/cluster.js';
import { UserError } from '../../job/user-error.js';
import { countOf, formatCount, listOf, quoted } from '../../job/wording.js';
import { scanColumns } from '../../partitions/table.js';
import type { ColumnProfile } from '../../result/profile.js';
import { withDatabase } from '../../sql/database.js';
import { firstList } from '../../sql/lists.js';
import type { ClusterReduce } from '../context.js';
import { tellsRowsApart } from './categories.js';
import {
  findCoordinates,
  MOST_LIST_FEATURES,
  NothingToCluster,
  namedColumns,
  noNumericColumn,
  type PointSource,
  requireNumeric,
} from './features.js';

const NAME_IT = 'To cluster on such a column, name it in features (--features).';

/**
 * Decides which columns to cluster, from the settings and the profile. `initNames` are the columns of `init`.
 * A column of text gets no categories yet: they are counted next. */
export async function chooseSource(
  context: ClusterReduce,
  settings: ClusterSettings,
  initNames: readonly string[],
): Promise<PointSource> {
  const [{ columns }, table] = [context.inputs.profile, context.inputs.rows];
  if (table.rows === 0) {
    throw new NothingToCluster(
      'cluster: there are no rows to cluster.\nCheck the input, and any step or where that filters it.',
    );
  }
  const { distance, scale } = settings;
  const { features: named, weight, compareWith, describe } = namedColumns(settings, columns);
  const listNames = new Set(table.columns.filter(isNumberList).map(({ name }) => name));
  const holdsLists = (column: ColumnProfile) =>
    distance !== 'great-circle' && (listNames.has(column.name) || spellsLists(column));
  const holdsText = (column: ColumnProfile) =>
    distance !== 'great-circle' && column.type === 'text' && !holdsLists(column);
  if (weight) requireNumeric(weight, 'cluster.weight');
  for (const feature of named ?? [])
    if (!holdsLists(feature) && !holdsText(feature)) requireNumeric(feature, 'cluster.features');
  const free = columns.filter((column) => column !== weight && column !== compareWith && !describe.includes(column));
  const [numeric, lists] = [free.filter(isNumeric), free.filter(holdsLists)];
  const features =
    (named && withoutIdentifiers(context, settings, named, holdsText)) ??
    (distance === 'great-circle' ? coordinates(context, numeric) : undefined) ??
    namedByInit([...numeric, ...lists, ...free.filter(holdsText)], initNames) ??
    defaultFeatures(context, numeric, lists);
  const lengths: (number | null)[] = [];
  for (const feature of features) lengths.push(holdsLists(feature) ? await lengthOf(context, feature) : null);
  return {
    features: features.map(({ name }) => name),
    lengths: lengths.some(Boolean) ? lengths : undefined,
    categories: features.some(holdsText) ? features.map((feature) => (holdsText(feature) ? [] : null)) : undefined,
    weight: weight?.name,
    distance,
    scale,
  };
}

/** A bare * says nothing of what it finds, so like the default it leaves out what only names the rows. */
function withoutIdentifiers(
  context: ClusterReduce,
  { features = [] }: ClusterSettings,
  found: readonly ColumnProfile[],
  holdsText: (column: ColumnProfile) => boolean,
): readonly ColumnProfile[] {
  if (!features.includes('*') || !isPattern('*', found)) return found;
  const { rows } = context.inputs.rows;
  const asked = new Set(features.flatMap((item) => (item === '*' ? [] : namesMatching(found, item))));
  const identifiers = found.filter(
    (column) =>
      !asked.has(column.name) &&
      (holdsText(column) ? tellsRowsApart(column, rows) : isNumeric(column) && isIdentifier(column, rows)),
  );
  if (identifiers.length === found.length) return found;
  warnOfIdentifiers(context, identifiers);
  return found.filter((column) => !identifiers.includes(column));
}

function warnOfIdentifiers(context: ClusterReduce, identifiers: readonly ColumnProfile[]): void {
  if (identifiers.length === 0) return;
  context.warn(
    'identifiers-left-out',
    `Left out of the clustering as identifiers: ${namesOf(identifiers)}. ${NAME_IT}`,
  );
}

/** CSV and JSON files give their lists as text. */
function spellsLists({ type, min, max }: ColumnProfile): boolean {
  const listed = [min, max].map((text) => /^\[\s*([-+.\d\]]|null|nan)/i.test(String(text)));
  return type === 'text' && listed.every(Boolean);
}

export async function firstListOf(context: ClusterReduce, name: string) {
  for (const partition of context.inputs.rows.partitions) {
    const scan = await scanColumns(context, partition, [name]);
    const list = await withDatabase(context, (database) => firstList(database, name, scan));
    if (list) return list;
  }
  throw new NothingToCluster(
    `cluster: no row of ${quoted(name)} holds a list of numbers.\nName other features (--features).`,
  );
}

/** How long a column's lists must be. The survey holds every row to it. */
async function lengthOf(context: ClusterReduce, { name }: ColumnProfile): Promise<number> {
  const { length } = await firstListOf(context, name);
  if (length <= MOST_LIST_FEATURES) return length;
  throw new NothingToCluster(
    `cluster: ${quoted(name)} holds lists of ${countOf(length, 'number')}, and the limit is ${formatCount(MOST_LIST_FEATURES)}.\nShorten them with list_slice in a derive step.`,
  );
}

/** A vector seldom shares its units with the columns beside it, so the two kinds are not mixed unasked. */
function defaultFeatures(context: ClusterReduce, numeric: readonly ColumnProfile[], all: readonly ColumnProfile[]) {
  const { rows } = context.inputs.rows;
  const lists = all.filter(({ nulls }) => nulls < rows);
  const plain = numeric.filter((column) => column.nulls < rows && !isIdentifier(column, rows));
  if (lists.length === 0) return measurements(context, numeric);
  const takesLists = plain.length === 0 || context.settings.distance === 'cosine';
  const [taken, left] = takesLists ? [lists, plain] : [measurements(context, numeric), lists];
  if (left.length > 0) {
    context.warn(
      'features-left-out',
      `Lists of numbers are not mixed with other columns unasked, so the clustering left out ${namesOf(left)}. To choose, name the columns in features (--features).`,
    );
  }
  return taken;
}

function coordinates(context: ClusterReduce, numeric: readonly ColumnProfile[]): ColumnProfile[] {
  const found = findCoordinates(numeric);
  if (found) return found;
  const pair = measurements(context, numeric);
  if (pair.length !== 2) {
    throw new UserError(
      `cluster: great-circle distance needs a latitude and a longitude, and the names ${namesOf(pair)} do not say which they are.\nName them in that order with features (--features).`,
    );
  }
  context.warn(
    'coordinates-assumed',
    `${quoted(pair[0].name)} was taken as the latitude and ${quoted(pair[1].name)} as the longitude. If they are swapped, name them in that order with features (--features).`,
  );
  return pair;
}

/** Centroids that name their columns say what the features are. */
function namedByInit(columns: readonly ColumnProfile[], initNames: readonly string[]): ColumnProfile[] | undefined {
  const known = new Set(columns.map(({ name }) => name.toLowerCase()));
  const columnOfItem = (name: string) => (known.has(name) ? name : name.replace(/\[\d+\]$|=.*/s, ''));
  const names = new Set(initNames.map((name) => columnOfItem(name.toLowerCase())));
  const found = columns.filter(({ name }) => names.has(name.toLowerCase()));
  return found.length > 0 && found.length === names.size ? found : undefined;
}

/** The numeric columns that have values and are not identifiers. */
function measurements(context: ClusterReduce, numeric: readonly ColumnProfile[]): ColumnProfile[] {
  const [{ columns }, { rows }] = [context.inputs.profile, context.inputs.rows];
  const filled = numeric.filter(({ nulls }) => nulls < rows);
  if (filled.length === 0) throw noNumericColumn(columns);
  const identifiers = filled.filter((column) => isIdentifier(column, rows));
  if (identifiers.length === filled.length) {
    throw new NothingToCluster(
      `cluster: there is no numeric column to cluster but the identifiers ${namesOf(identifiers)}.\n${NAME_IT}`,
    );
  }
  warnOfIdentifiers(context, identifiers);
  const taken = filled.filter((column) => !identifiers.includes(column));
  warnOfPossibleIdentifiers(context, taken, rows);
  return taken;
}

function namesOf(columns: readonly ColumnProfile[]): string {
  return listOf(columns.map(({ name }) => quoted(name)));
}
