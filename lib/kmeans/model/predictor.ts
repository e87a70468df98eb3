import type { ColumnFailure, Predictor } from '../../analysis/labeller.js';
import { countOf, formatCount } from '../../job/wording.js';
import { queryRows } from '../../sql/database.js';
import { RowCollector } from '../points/rows.js';
import { addedColumns } from './model.js';
import { kmeansModelFrom } from './model-file.js';

/** Labels rows as the run that saved this models/kmeans.json did. The rows must have been prepared. */
export function kmeansPredictor(file: unknown): Predictor {
  const model = kmeansModelFrom(file);
  return async (database, relation) => {
    const { source, space } = model;
    const [[rows]] = await queryRows<[number]>(database, `select count(*)::double from ${relation}`);
    // What a run refuses must here not cost the other rows their labels.
    const collector = new RowCollector(source, rows, { isLenient: true });
    const points = (await collector.read(database, relation)).moveInto(space);
    const failures: ColumnFailure[] = Array.from(collector.misfitLists, ([column, { rows, firstLength }]) => {
      const trained = source.lengths?.[source.features.indexOf(column)] ?? 0;
      const cause = `a list has ${countOf(firstLength, 'number')}, not ${formatCount(trained)}`;
      return { column, isFormula: false, rows, cause };
    });
    if (points.zeroVectors > 0) {
      const cause = 'the features make a zero vector, which has no cosine distance';
      failures.push({ isFormula: false, rows: points.zeroVectors, cause });
    }
    const columns = addedColumns(model, points, rows);
    points.release();
    return { columns, failures, unseenCategories: collector.unseenCategories };
  };
}
