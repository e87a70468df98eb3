// A feature that a step scaled, or made the logarithm of another column, means little to a reader. The model's formulas
// say how it was made, and so how to get back to the units that people know.

import type { Formula, Preparation } from '../../columns/preparation.js';
import { tokensOf } from '../../sql/tokens.js';
import { featuresIn, type PointSource } from './features.js';

/** Both ways between a feature's values and those of the column that it was made from. Both keep the order. */
export interface FeatureOrigin {
  readonly name: string;
  /** Whether a mean of the feature is, once undone, no longer a mean. */
  readonly isCurved: boolean;
  undo(value: number): number;
  redo(value: number): number;
}

type UnitChange = Pick<FeatureOrigin, 'undo' | 'redo'>;

const NUMBER = String.raw`-?[\d.]+(?:e[-+]?\d+)?`;
const SCALED = new RegExp(String.raw`^\(+x-\((${NUMBER})\)\)/\((${NUMBER})\)+$`);
const CURVED = new RegExp(
  String.raw`^\(*(?:nullif\(+)?(ln|log|log10|log2|sqrt)\((?:(${NUMBER})\+x|x(?:\+(${NUMBER}))?)\)+(?:,nan\)+)?$`,
);
const COMMON_LOG: UnitChange = { redo: Math.log10, undo: (value) => 10 ** value };
const CURVES: Readonly<Record<string, UnitChange>> = {
  ln: { redo: Math.log, undo: Math.exp },
  log: COMMON_LOG,
  log10: COMMON_LOG,
  log2: { redo: Math.log2, undo: (value) => 2 ** value },
  sqrt: { redo: Math.sqrt, undo: (value) => value * Math.abs(value) },
};

/** For each feature. Places have their units, and directions have none. No two features end with one name. */
export function originsOf(source: PointSource, { stages }: Preparation): (FeatureOrigin | undefined)[] {
  const features = featuresIn(source);
  const taken = new Set(features.map(({ name }) => name));
  return features.map(({ name, column }) => {
    const origin = name === column && source.distance === 'euclidean' ? originOf(stages, column) : undefined;
    if (!origin || (origin.name !== name && taken.has(origin.name))) return undefined;
    taken.add(origin.name);
    return origin;
  });
}

/** Nothing if the column is in its own units already, or was made in a way that cannot be undone. */
export function originOf(stages: Preparation['stages'], feature: string): FeatureOrigin | undefined {
  const conversions: UnitChange[] = [];
  let [column, name, isCurved] = [feature, feature, false];
  for (const stage of stages.toReversed()) {
    const formula = stage.find((each) => each.column === column);
    if (!formula) continue;
    if (formula.uses.length !== 1) break;
    [column] = formula.uses;
    if (formula.step === 'rename' || formula.step === 'fillNulls') continue;
    const shape = shapeOf(formula);
    const curve = curveIn(shape);
    const conversion = curve ?? scalingIn(shape);
    if (!conversion) break;
    conversions.push(conversion);
    if (curve) [name, isCurved] = [column, true];
  }
  if (conversions.length === 0) return undefined;
  return {
    name,
    isCurved,
    undo: (value) => conversions.reduce((each, { undo }) => undo(each), value),
    redo: (value) => conversions.reduceRight((each, { redo }) => redo(each), value),
  };
}

/** The formula with x for its column, and without spaces, quotes or casts to double. */
function shapeOf({ sql, uses: [column] }: Formula): string {
  const bare = (text: string) => text.replaceAll('"', '').toLowerCase();
  return tokensOf(sql)
    .map(({ text }, index, all) => (bare(text) === bare(column) && all[index + 1]?.text !== '(' ? 'x' : text))
    .join('')
    .toLowerCase()
    .replace(/::double|['\s]/g, '');
}

function scalingIn(shape: string): UnitChange | undefined {
  const [, offset, divisor] = SCALED.exec(shape)?.map(Number) ?? [];
  if (!(divisor > 0)) return undefined;
  return { undo: (value) => value * divisor + offset, redo: (value) => (value - offset) / divisor };
}

function curveIn(shape: string): UnitChange | undefined {
  const match = CURVED.exec(shape);
  if (!match) return undefined;
  const [{ undo, redo }, shift] = [CURVES[match[1]], Number(match[2] ?? match[3] ?? 0)];
  return { undo: (value) => undo(value) - shift, redo: (value) => redo(value + shift) };
}
