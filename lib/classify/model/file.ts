// What the files of classifiers and regressors have in common. docs/classifiers.md describes it.

import * as z from 'zod';
import type { ModelFile } from '../../analysis/model-file.js';
import { labelPreparationFor, versionFor } from '../../analysis/model-file.js';
import { type Preparation, preparationFor } from '../../columns/preparation.js';
import { MODEL_NAMES, modelsIn } from '../../job/schema/models.js';
import { MISSING_BIN } from '../../kernels/encoded-rows.js';
import type { ModelParams } from '../../result/classify.js';
import { categoryFlags, UNSEEN_BIN } from '../features/encoding.js';
import { MODELS } from '../models.js';
import { MOST_CLASSES } from '../rows/class-counts.js';
import { damaged, fieldsOf } from './damage.js';
import { lossFor } from './loss.js';
import type { TrainedModel } from './model.js';

/** The first format version in which a model may predict a number. */
const FIRST_WITH_NUMBERS = 3;
/** An earlier reader would pass over a threshold, and predict other classes. */
const FIRST_WITH_THRESHOLD = 3;

const edges = z
  .array(z.number())
  .max(MISSING_BIN - 1)
  .refine((values) => values.every((value, index) => index === 0 || value > values[index - 1]));
const groups = z
  .array(z.array(z.string().refine((category) => !category.includes('\0'))))
  .max(UNSEEN_BIN)
  .refine((all) => new Set(all.flat()).size === all.flat().length);
const classesOf = <Value extends z.ZodType>(value: Value) => z.array(value).min(2).max(MOST_CLASSES);
const common = z.object({
  kind: z.enum(MODEL_NAMES),
  classes: z.union([classesOf(z.string()), classesOf(z.number()), classesOf(z.boolean())]).optional(),
  positive: z.union([z.string(), z.number(), z.boolean()]).optional(),
  threshold: z.number().min(0).max(1).optional(),
  features: z.array(z.string()).min(1),
  encoding: z.array(
    z.discriminatedUnion('type', [
      z.object({ type: z.enum(['number', 'time']), edges }),
      z.object({ type: z.literal('category'), groups }),
    ]),
  ),
});

export interface Provenance extends Pick<ModelFile, 'scores' | 'classRows' | 'labelMean' | 'summary'> {
  readonly label: string;
  readonly params: ModelParams;
  readonly preparation: Preparation;
}

export function modelFileText(
  { kind, classes, positive, threshold, encoding, model }: TrainedModel,
  { preparation, summary, ...origin }: Provenance,
): string {
  const features = encoding.map(({ name }) => name);
  const needed = preparationFor(preparation, features);
  const label = labelPreparationFor(preparation, origin.label);
  const { version: own = 1, ...body } = MODELS[kind].save(model);
  const version = Math.max(
    versionFor(needed),
    own,
    classes ? 1 : FIRST_WITH_NUMBERS,
    threshold === undefined ? 1 : FIRST_WITH_THRESHOLD,
  );
  const head: ModelFile = { version, kind, ...origin, features, preparation: { ...needed, label }, summary };
  const choice = { classes, positive: positive === undefined ? undefined : classes?.[positive], threshold };
  const fields = { ...head, ...choice, encoding: encoding.map(({ name: _, ...rest }) => rest), ...body };
  // A line for each field keeps the head readable and the trees compact.
  const lines = Object.entries(fields)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `  "${name}": ${JSON.stringify(value)}`);
  return `{\n${lines.join(',\n')}\n}\n`;
}

export function modelFromFile(content: unknown): TrainedModel {
  const { kind, classes, threshold, ...file } = fieldsOf(common, content);
  if (!modelsIn(classes ? 'classify' : 'regress').includes(kind)) throw damaged('classes');
  if (file.encoding.length !== file.features.length) throw damaged('encoding');
  const values: readonly unknown[] = classes ?? [];
  const positive = file.positive === undefined ? undefined : values.indexOf(file.positive);
  if (positive === undefined ? threshold !== undefined : positive < 0 || classes?.length !== 2)
    throw damaged('positive');
  const encoding = file.encoding.map((feature, index) => ({ name: file.features[index], ...feature }));
  const shape = { isCategory: categoryFlags(encoding), classWeights: new Float64Array(classes?.length ?? 1).fill(1) };
  const model = MODELS[kind].load(content, { loss: lossFor(classes?.length ?? 1), shape, encoding });
  return { kind, classes, positive, threshold, encoding, model };
}
