import { isAbsolute } from 'node:path';
import { analysesIn } from './schema/analyses.js';
import type { InputSettings } from './schema/input.js';
import type { Job } from './schema/job.js';
import { notesIn } from './schema/notes.js';

export const STANDARD_INPUT = '-';

/** A copy of the job with `change` applied to every path that it names. `setting` is such as "tables.ratings". */
export function mapPaths(original: Job, change: (path: string, setting: string) => string): Job {
  const job = withDataFolder(original);
  const changeInput = (input: InputSettings, setting: string) => {
    const { path } = input;
    input.path = Array.isArray(path) ? path.map((each) => change(each, setting)) : change(path, setting);
  };
  changeInput(job.input, 'input');
  for (const [name, table] of Object.entries(job.tables)) changeInput(table, `tables.${name}`);
  for (const drawing of [...analysesIn(job.cluster), ...job.charts]) {
    if (drawing?.background) drawing.background.image = change(drawing.background.image, 'background.image');
  }
  for (const cluster of analysesIn(job.cluster)) if (cluster.init) cluster.init = change(cluster.init, 'cluster.init');
  if (job.predict) job.predict.model = change(job.predict.model, 'predict.model');
  return job;
}

/** A copy with `dataFolder` and `whenInput` settled. They speak of paths as the job wrote them, which are about to change. */
function withDataFolder(original: Job): Job {
  const { dataFolder, ...job } = structuredClone(original);
  const inputs = [job.input, ...Object.values(job.tables)];
  const inFolder = (path: string) =>
    dataFolder && !isAbsolute(path) && !isS3Path(path) && path !== STANDARD_INPUT
      ? `${dataFolder.replace(/\/$/, '')}/${path}`
      : path;
  for (const input of inputs) input.path = Array.isArray(input.path) ? input.path.map(inFolder) : inFolder(input.path);
  if (!notesIn(job.notes).some(({ whenInput }) => whenInput)) return job;
  const paths = inputs.flatMap(({ path }) => path);
  const shown = notesIn(job.notes).flatMap(({ whenInput = '', ...note }) =>
    paths.some((path) => path.includes(whenInput)) ? [note] : [],
  );
  return { ...job, notes: shown.length > 0 ? shown : undefined };
}

export function isS3Path(path: string): boolean {
  return path.startsWith('s3://');
}

/** What a job is called: its `name`, or else the stem of its first input. */
export function nameOfJob(job: Job): string {
  return job.name ?? stemOf([job.input.path].flat()[0]);
}

/** "deaths" for data/deaths.csv.gz, deaths.job.yaml, deaths/ and deaths/*.csv. */
export function stemOf(path: string): string {
  if (path === STANDARD_INPUT) return 'stdin';
  const last = path.split(/[\\/]/).findLast((part) => !/^\.*$|[*?]/.test(part)) ?? 'data';
  return last.replace(/(?<=.)(\.job)?\.[a-z]\w*(\.(gz|zstd?|zip))?$/i, '');
}
