// Params that the command line or a program gives beside a job.

import { parseJob } from '../job/parse.js';
import type { Job } from '../job/schema/job.js';
import { UserError } from '../job/user-error.js';
import { quoted, suggest } from '../job/wording.js';
import { namesUsedIn } from '../prepare/params.js';

type Scalar = string | number | bigint | boolean | Date | null;

/** A value for each `$name` of a job's SQL. Text in ISO 8601, such as 2024-06-01, is a day or a time. */
export type ParamValues = Readonly<Record<string, Scalar | readonly Scalar[]>>;

/** The job with these values in the place of its own. One that it neither has nor uses is a slip, and is refused. */
export function withGivenParams(job: Job, given: ParamValues = {}): Job {
  if (Object.keys(given).length === 0) return job;
  const own = Object.keys(job.params ?? {});
  const known = [...new Set([...own.map((name) => name.toLowerCase()), ...namesUsedIn(job)])];
  // A model's steps may use it, which is told once the model has been read.
  const unknown = job.predict ? undefined : Object.keys(given).find((name) => !known.includes(name.toLowerCase()));
  if (unknown !== undefined) {
    const remedy =
      known.length > 0 ? suggest(unknown, known) : `Write $${unknown} in the SQL, with no quotes around it.`;
    throw new UserError(`The job has no param ${quoted(unknown)}, and its SQL does not use one. ${remedy}`);
  }
  const spelled = (name: string) => own.find((each) => each.toLowerCase() === name.toLowerCase()) ?? name;
  const values = Object.entries(given).map(([name, value]) => [spelled(name), value]);
  return parseJob({ ...job, params: { ...job.params, ...Object.fromEntries(values) } });
}
