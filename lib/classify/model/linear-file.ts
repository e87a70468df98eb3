import * as z from 'zod';
import type { RowShape } from '../../kernels/encoded-rows.js';
import { outputCount, termStarts } from '../../kernels/logistic.js';
import type { FeatureEncoding } from '../features/encoding.js';
import { range } from '../vectors.js';
import type { LinearModel } from './model.js';

/** A number for each margin: one in all for two classes, otherwise one for each class. */
const margins = z.array(z.number());

export const linearPart = {
  intercepts: margins,
  coefficients: z.array(
    z.object({ center: z.number().optional(), terms: z.array(margins), missing: margins.optional() }),
  ),
};
type LinearPart = z.output<z.ZodObject<typeof linearPart>>;

export function linearToFile({ design, coefficients }: LinearModel): LinearPart {
  const [outputs, starts] = [outputCount(design), termStarts(design.terms)];
  const termAt = (term: number) => [...coefficients.subarray(term * outputs, (term + 1) * outputs)];
  return {
    intercepts: termAt(0),
    coefficients: design.terms.map(({ center, width, flagsMissing }, feature) => ({
      center: design.isCategory[feature] ? undefined : center,
      terms: range(width).map((offset) => termAt(starts[feature] + offset)),
      missing: flagsMissing ? termAt(starts[feature] + width) : undefined,
    })),
  };
}

/** Undefined if the coefficients do not fit the features and classes. */
export function linearFromFile(
  { intercepts, coefficients }: LinearPart,
  shape: RowShape,
  encoding: readonly FeatureEncoding[],
): LinearModel | undefined {
  const widths = encoding.map((feature) => (feature.type === 'category' ? feature.groups.length : 1));
  const all = [intercepts, ...coefficients.flatMap(({ terms, missing }) => (missing ? [...terms, missing] : terms))];
  const fits =
    coefficients.length === widths.length &&
    coefficients.every(({ terms }, feature) => terms.length === widths[feature]) &&
    all.every(({ length }) => length === outputCount(shape));
  if (!fits) return undefined;
  const terms = coefficients.map(({ center = 0, missing }, feature) => ({
    center,
    scale: 1,
    width: widths[feature],
    flagsMissing: missing !== undefined,
  }));
  return { design: { ...shape, terms }, coefficients: Float64Array.from(all.flat()) };
}
