import type { Database } from '../table/database.js';
import type { Prediction, Predictor } from '../table/labeller.js';
import { countUnseen, encodeRows } from './features/encoding.js';
import { classifierFromFile } from './model/file.js';
import { type Classifier, likeliest, scoreRows } from './model/model.js';

/** Applies the content of a classifier's model file. Throws a UserError if that is damaged. */
export function classifierPredictor(file: unknown): Predictor {
  const classifier = classifierFromFile(file);
  return (database, relation) => predict(classifier, database, relation);
}

export async function predict(
  { classes, encoding, model }: Classifier,
  database: Database,
  relation: string,
): Promise<Prediction> {
  const rows = await encodeRows(database, relation, encoding, 'coefficients' in model);
  const [codes, values] = [new Int32Array(rows.count), new Float64Array(rows.count)];
  await scoreRows(model, rows, (_, firstRow, probabilities) => {
    for (let offset = 0, row = firstRow; offset < probabilities.length; offset += classes.length, row++) {
      codes[row] = likeliest(probabilities, offset, classes.length);
      values[row] = probabilities[offset + codes[row]];
    }
  });
  const columns = [
    { name: 'prediction', codes, categories: classes },
    { name: 'probability', values },
  ];
  return { columns, unseenCategories: countUnseen(encoding, rows) };
}
