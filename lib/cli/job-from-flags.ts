import { classify, regress } from '../job/schema/classify.js';
import { cluster } from '../job/schema/cluster.js';
import { inputSettings } from '../job/schema/input.js';
import type { Supervised } from '../job/schema/models.js';
import { extraColumns } from '../job/schema/predict.js';
import type { RunFlags } from './flags.js';

/** A flag has the name of the setting that it gives. */
export type JobFlags = RunFlags & { where?: string; printJob?: boolean; models?: string[] } & Record<string, unknown>;

const NUMBERED_NAME = /^(\d+)\s*=\s*(.*)$/s;

/** The settings that a job file's flags replace. */
export function runSettings(flags: RunFlags): object {
  return { ...given({ ...flags }, ['seed', 'partitionSize', 'timeZone']), ...(!flags.report && { report: false }) };
}

/** The job that reads these paths. It holds only what was asked for, so that it prints as people would write it. */
export function readingJob(paths: string[], flags: JobFlags): object {
  const path = paths.length === 1 ? paths[0] : paths;
  const settings = given(flags, Object.keys(inputSettings.shape));
  return {
    version: 1,
    ...runSettings(flags),
    input: Object.keys(settings).length > 0 ? { path, ...settings } : path,
    ...(flags.where !== undefined && { prepare: [{ filter: flags.where }] }),
  };
}

export function clusterJob(paths: string[], flags: JobFlags): object {
  // Both the input and the clustering have a setting called `names`. The form of an item says which is meant.
  const { names = [], clusterNames = [] } = flags as { names?: string[]; clusterNames?: string[] };
  const ofColumns = names.filter((item) => !NUMBERED_NAME.test(item));
  const ofClusters = [...names.filter((item) => NUMBERED_NAME.test(item)), ...clusterNames].map(
    (item, index) => NUMBERED_NAME.exec(item)?.slice(1) ?? [index, item],
  );
  const own = { ...flags, names: ofClusters.length > 0 ? Object.fromEntries(ofClusters) : undefined };
  return {
    ...readingJob(paths, { ...flags, names: ofColumns.length > 0 ? ofColumns : undefined }),
    cluster: { k: 'auto', ...given(own, Object.keys(cluster.shape)) },
  };
}

export function supervisedJob(analysis: Supervised, paths: string[], flags: JobFlags): object {
  const models = flags.models && Object.fromEntries(flags.models.map((name) => [name, {}]));
  const settings = Object.keys({ classify, regress }[analysis].shape);
  return { ...readingJob(paths, flags), [analysis]: given({ ...flags, models }, settings) };
}

export function predictJob(model: string, paths: string[], flags: JobFlags): object {
  return { ...readingJob(paths, flags), predict: { model, ...given(flags, Object.keys(extraColumns)) } };
}

function given(flags: Record<string, unknown>, settings: string[]): Record<string, unknown> {
  return Object.fromEntries(settings.filter((name) => flags[name] !== undefined).map((name) => [name, flags[name]]));
}
