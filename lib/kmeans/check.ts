import { UserError } from '../job/user-error.js';
import { columnOf, freeName } from '../table/columns.js';
import type { EarlyCheck } from '../table/early-check.js';
import { namedColumns } from './features.js';
import { readInit } from './init.js';
import { requestedKs } from './k-values.js';
import { DISTANCE_COLUMN, LABEL_COLUMN } from './model.js';

/** Fails on settings that no rows could mend. Types may yet change, so they are checked later. */
export const checkCluster: EarlyCheck = async (context, outline) => {
  const settings = context.job.cluster;
  if (!settings) return;
  requestedKs(settings);
  namedColumns(settings, outline.data);
  if (settings.distance === 'great-circle' && settings.scale !== 'none') {
    throw new UserError(
      `cluster.scale: ${settings.scale} would distort the degrees that great-circle distance needs.\nLeave scale out, or use euclidean distance.`,
    );
  }
  await readInit(context, settings);
  const [label, distance] = addedNames(outline.data);
  outline.data.push(columnOf(label, 'INTEGER'), columnOf(distance, 'DOUBLE'));
};

function addedNames(columns: readonly { readonly name: string }[]): string[] {
  const taken = columns.map(({ name }) => name);
  return [LABEL_COLUMN, DISTANCE_COLUMN].map((name) => freeName(name, taken));
}
