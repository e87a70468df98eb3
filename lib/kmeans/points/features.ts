import { wordsOf } from '../../analysis/identifiers.js';
import { findColumn, freeName, isNumeric, typeName } from '../../columns/columns.js';
import { itemNames } from '../../columns/lists.js';
import {
  closenessOf,
  expandFeatures,
  expandList,
  findMatching,
  isPattern,
  namesMatching,
} from '../../columns/patterns.js';
import type { ClusterSettings } from '../../job/schema/cluster.js';
import { UserError } from '../../job/user-error.js';
import { listOf, quoted } from '../../job/wording.js';
import type { ColumnType } from '../../result/profile.js';

/** The columns that clustering reads. */
export interface PointSource {
  readonly features: readonly string[];
  /** For each of them, the length of its lists, or null if it holds single values. Absent if all do. */
  readonly lengths?: readonly (number | null)[];
  /** For each of them, its categories, or null if it holds no text. Absent if none does. */
  readonly categories?: readonly (Categories | null)[];
  readonly weight?: string;
  readonly distance: ClusterSettings['distance'];
  readonly scale?: ClusterSettings['scale'];
}

/** Each is a feature that is 1 for its rows and 0 for the rest. A last null stands for any other text. */
export type Categories = readonly (string | null)[];

/** One coordinate of the rows, before any scaling. */
export interface PointFeature {
  readonly name: string;
  readonly column: string;
  /** Present if the column holds text. */
  readonly category?: string | null;
}

type FeatureColumns = Pick<PointSource, 'features' | 'lengths' | 'categories'>;

interface TypedColumn {
  readonly name: string;
  readonly type: ColumnType;
}

/** The input has no rows or columns that could be clustered. With `optional`, that is only a warning. */
export class NothingToCluster extends UserError {}

export const MOST_LIST_FEATURES = 16_384;
const LATITUDE = /^(lat|latitude)$/;
const LONGITUDE = /^(lon|lng|long|longitude)$/;

/** A column of lists gives a feature for each item, and one of text a feature for each category. */
export function featuresIn({ features, lengths, categories }: FeatureColumns): PointFeature[] {
  const taken = new Set(features.map((name) => name.toLowerCase()));
  const free = (wanted: string) => {
    const name = taken.has(wanted.toLowerCase()) ? freeName(wanted, taken) : wanted;
    taken.add(name.toLowerCase());
    return name;
  };
  return features.flatMap((column, index) => {
    if (lengths?.[index]) return itemNames(column, lengths[index]).map((name) => ({ name: free(name), column }));
    const made = categories?.[index]?.map((category) => ({
      name: free(`${column}=${category ?? '(other)'}`),
      column,
      category,
    }));
    return made ?? { name: column, column };
  });
}

export function featureNames(source: FeatureColumns): string[] {
  return featuresIn(source).map(({ name }) => name);
}

/** The columns that the settings name. */
export function namedColumns<Column extends TypedColumn>(settings: ClusterSettings, columns: readonly Column[]) {
  const find = (setting: 'weight' | 'compareWith') =>
    settings[setting] === undefined ? undefined : findColumn(columns, settings[setting], `cluster.${setting}`);
  const describe = describedColumns(settings, columns);
  const features = expandFeatures(settings.features, columns, 'cluster.features', {
    roles: [settings.weight, settings.compareWith, ...describe.map(({ name }) => name)],
    suits: ({ type }) => !['boolean', 'date', 'timestamp'].includes(type),
  })?.map((name) => findColumn(columns, name, 'cluster.features'));
  const repeated = features?.find((column, index) => features.indexOf(column) !== index);
  if (repeated)
    throw new UserError(`cluster.features: ${quoted(repeated.name)} is there twice.\nName each feature once.`);
  if (settings.distance === 'great-circle' && features && features.length !== 2) {
    throw new UserError(
      `cluster.features: great-circle distance takes two features, but there are ${features.length}.\nName the latitude, then the longitude.`,
    );
  }
  return { features, weight: find('weight'), compareWith: find('compareWith'), describe };
}

/** A pattern leaves a column to `features` if an item there fits it at least as closely. */
function describedColumns<Column extends TypedColumn>(
  { describe = [], features = [] }: ClusterSettings,
  columns: readonly Column[],
): Column[] {
  const names = expandList(describe, (pattern) => {
    if (!isPattern(pattern, columns)) return undefined;
    const closer = features.filter((item) => !isPattern(item, columns) || closenessOf(item) >= closenessOf(pattern));
    const taken = new Set(closer.flatMap((item) => namesMatching(columns, item)));
    return findMatching(columns, pattern, 'cluster.describe').filter((name) => !taken.has(name));
  });
  return [...new Set(names.map((name) => findColumn(columns, name, 'cluster.describe')))];
}

/** The one latitude and the one longitude among these columns, if their names give them away. */
export function findCoordinates<Named extends { readonly name: string }>(
  columns: readonly Named[],
): [Named, Named] | undefined {
  const [latitudes, longitudes] = [LATITUDE, LONGITUDE].map((pattern) => {
    const exact = columns.filter(({ name }) => pattern.test(name.trim().toLowerCase()));
    return exact.length > 0 ? exact : columns.filter(({ name }) => wordsOf(name).some((word) => pattern.test(word)));
  });
  const isClear = latitudes.length === 1 && longitudes.length === 1 && latitudes[0] !== longitudes[0];
  return isClear ? [latitudes[0], longitudes[0]] : undefined;
}

export function requireNumeric(column: TypedColumn, setting: string): void {
  if (isNumeric(column) || column.type === 'boolean') return;
  throw new UserError(
    `${setting}: ${quoted(column.name)} is of type ${typeName(column)}, and clustering needs numbers.\nLeave it out, or make a number of it with a cast or derive step.`,
  );
}

export function noNumericColumn(columns: readonly TypedColumn[]): NothingToCluster {
  const described = columns.map(({ name, type }) => `${quoted(name)} (${type})`);
  return new NothingToCluster(
    `cluster: there is no numeric column to cluster among ${listOf(described)}.\nIf one should hold numbers, check the delimiter and the decimal mark, or set its type. To cluster on text, name it in features (--features).`,
  );
}
