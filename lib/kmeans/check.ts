import { addToOutline } from '../analysis/analysis.js';
import type { ReduceContext } from '../engine/context.js';
import type { Outline } from '../engine/outline.js';
import { UserError } from '../job/user-error.js';
import { MOST_K, requestedKs } from './choosing-k/k-values.js';
import type { ClusterPhaseSettings } from './context.js';
import { DISTANCE_COLUMN, LABEL_COLUMN, NAME_COLUMN } from './model/model.js';
import { namedColumns } from './points/features.js';
import { centroidsIn, type Init, readInit } from './seeding/init.js';
import { inheriting } from './seeding/refresh.js';

/** Fails on settings that no rows could mend. Types may yet change, so they are checked later. */
export async function checkCluster(context: ReduceContext<ClusterPhaseSettings>, outline: Outline): Promise<void> {
  const init = await readInit(context, context.settings);
  const settings = inheriting(context.settings, outline.prepared, init?.model);
  const ks = requestedKs(settings);
  namedColumns(settings, outline.prepared);
  if (settings.distance === 'great-circle' && settings.scale !== 'none') {
    throw new UserError(
      `cluster.scale: ${settings.scale} would distort the degrees that great-circle distance needs.\nLeave scale out, or use euclidean distance.`,
    );
  }
  const most = init ? centroidsIn(init) : settings.k === 'auto' ? MOST_K : Math.max(...ks);
  const beyond = Object.keys(settings.names ?? {}).find((cluster) => Number(cluster) >= most);
  if (beyond !== undefined) {
    throw new UserError(
      `cluster.names: there will be no cluster ${beyond}.\nClusters are numbered from 0, so the last is ${most - 1}.`,
    );
  }
  const names = addsNames(settings, init) && { [NAME_COLUMN]: 'VARCHAR' };
  addToOutline(outline, settings.name, { [LABEL_COLUMN]: 'INTEGER', [DISTANCE_COLUMN]: 'DOUBLE', ...names });
}

export function addsNames({ names = {} }: ClusterPhaseSettings, init?: Init): boolean {
  return Object.keys(names).length > 0 || init?.model?.names !== undefined;
}
