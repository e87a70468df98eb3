import type { Column } from '../table/columns.js';
import type { Database } from '../table/database.js';
import type { ModelFile, Prediction, Predictor } from '../table/labeller.js';
import { blaming } from '../table/sql-errors.js';
import { featureRelation } from './features.js';

/** A large forest takes longer to set up than to apply to a partition. */
const predictors = new WeakMap<ModelFile, Predictor>();

/** Prepares a relation's rows as the model's training rows were, and applies the model to them. */
export async function applyModel(
  database: Database,
  model: ModelFile,
  relation: string,
  columns: readonly Column[],
): Promise<Prediction> {
  const { predictorOf } = await import('./model-file.js');
  const predictor = predictors.get(model) ?? predictorOf(model);
  predictors.set(model, predictor);
  const features = await featureRelation(database, model.preparation, relation, columns);
  return blaming('The input does not suit the model', () => predictor(database, features));
}
