// What the Preprocess phase takes and gives.

import type { Preparation } from '../columns/preparation.js';
import type { ReduceContext, TaskContext } from '../engine/context.js';
import type { Outline } from '../engine/outline.js';
import type { Job } from '../job/schema/job.js';
import type { Table } from '../partitions/table.js';
import type { Profile } from '../result/profile.js';
import type { Result } from '../result/result.js';
import type { LaterSql } from './matching/later-sql.js';

export interface PreprocessSettings extends Pick<Job, 'input' | 'tables' | 'prepare' | 'predict' | 'seed'> {
  /** What the SQL of later phases compares, which bears on how the inputs are read. */
  readonly later: LaterSql;
  /** For the model that the job applies. The job's own SQL has their values already. */
  readonly params?: Job['params'];
  /** Those that the job's own SQL does not name. */
  readonly unusedParams?: readonly string[];
}

export interface PreprocessOutputs {
  readonly rows: Table;
  readonly profile: Profile;
  /** For the job's models to carry or, if it applies one, what that has yet to do to the prepared rows. */
  readonly preparation: Preparation;
  readonly variables: Outline['variables'];
  /** Later phases' SQL as it is to run, by its text in the job, where its literals had to be tidied. */
  readonly rewritten: ReadonlyMap<string, string>;
  /** Where the model that the job applies is stored, as it was when the run began. */
  readonly model: { readonly key: string };
  readonly account: Pick<Result, 'rows' | 'steps'> &
    Pick<Job, 'input' | 'tables' | 'prepare'> & {
      readonly preparedTables?: Result['tables'];
    };
  readonly [table: `tables.${string}`]: Table;
}

export type PrepareTask = TaskContext<PreprocessSettings>;
export type PrepareReduce = ReduceContext<PreprocessSettings>;
