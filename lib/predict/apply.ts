import type { ColumnFailure, Prediction, Predictor } from '../analysis/labeller.js';
import type { ModelFile } from '../analysis/model-file.js';
import type { Column } from '../columns/columns.js';
import type { Preparation } from '../columns/preparation.js';
import type { PredictOptions } from '../job/schema/predict.js';
import { UserError } from '../job/user-error.js';
import type { Database } from '../sql/database.js';
import { blaming } from '../sql/errors.js';
import { readNumbers } from '../sql/numbers.js';
import { identifier } from '../sql/quote.js';
import { FAULT, type Features, featuresOf } from './features.js';

export interface AppliedModel extends Prediction {
  readonly failures: readonly ColumnFailure[];
  /** The rows as the model read them, and the condition that those meet on which nothing failed. */
  readonly features: { readonly relation: string; readonly isSound: string };
}

/** `faults` has a number for each of the relation's rows that will get no prediction, and NaN for the rest. */
type FaultWatcher = (firstRow: number, predictions: Float64Array, faults?: Float64Array) => void;

/** A large forest takes longer to set up than to apply to a partition. */
const predictors = new WeakMap<ModelFile, Predictor>();

/** Takes a relation's rows through what is left of the model's preparation, and applies the model to them. */
export async function applyModel(
  database: Database,
  model: ModelFile,
  preparation: Preparation,
  relation: string,
  columns: readonly Column[],
  options: PredictOptions = {},
  watch?: FaultWatcher,
): Promise<AppliedModel> {
  checkOptions(model, options);
  const { predictorOf } = await import('./model-file.js');
  const predictor = predictors.get(model) ?? predictorOf(model);
  predictors.set(model, predictor);
  const features = await featuresOf(database, { features: model.features, preparation }, relation, columns);
  return blaming('The input does not suit the model', async () => {
    const isSound = `${FAULT} is null`;
    if (features.hazards.length === 0) {
      const prediction = await predictor(database, features.relation, options, watch);
      return { failures: [], ...prediction, features: { relation: features.relation, isSound } };
    }
    const list = model.features.map((name) => `if(${isSound}, ${identifier(name)}, null) as ${identifier(name)}`);
    await database.run(
      `create table features as select ${[...new Set(list), FAULT].join(', ')} from ${features.relation}`,
    );
    const [faults] = await readNumbers(database, [FAULT], 'features');
    const prediction = await predictor(database, 'features', options, (first, own) => watch?.(first, own, faults));
    return {
      ...prediction,
      features: { relation: 'features', isSound },
      failures: [...(await withholdScores(prediction, faults, features)), ...(prediction.failures ?? [])],
    };
  });
}

function checkOptions(model: ModelFile, { probabilities, explain }: PredictOptions): void {
  if (probabilities && !model.classes)
    throw new UserError('probabilities: this model predicts no classes, so it has none.\nLeave the setting out.');
  if (explain && model.kind === 'kmeans')
    throw new UserError('explain: only a model from classify or regress has contributions.\nLeave the setting out.');
}

async function withholdScores({ columns }: Prediction, faults: Float64Array, { hazards }: Features) {
  const counts = new Float64Array(hazards.length);
  for (let row = 0; row < faults.length; row++) {
    if (Number.isNaN(faults[row])) continue;
    counts[faults[row]]++;
    for (const column of columns) {
      if ('codes' in column) column.codes[row] = -1;
      else column.values[row] = Number.NaN;
    }
  }
  const failures: ColumnFailure[] = [];
  for (const [index, { column, isFormula, explain }] of hazards.entries())
    if (counts[index] > 0) failures.push({ column, isFormula, rows: counts[index], cause: await explain() });
  return failures;
}
