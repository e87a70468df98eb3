// Preprocess: reads the inputs, takes the rows through the job's steps, and stores and profiles what is left.
// A task parses one split, or scans one stored partition, and applies every step up to the next one that needs all the
// rows. The reduce settles the types, merges whole-table values or routes a shuffle, and at the end merges the profiles.
// Speed is limited by parsing, and by encoding Parquet.

import type { Phase } from '../engine/phase.js';
import { asList } from '../job/schema/common.js';
import type { InputPlan } from '../read/index.js';
import { mayVaryByRun } from '../sql/functions.js';
import { unbound } from '../sql/params.js';
import { checkLaterPhases } from './check.js';
import type { PrepareReduce, PreprocessOutputs, PreprocessSettings } from './context.js';
import { profile } from './finish.js';
import { mapJobSql } from './params.js';
import { pass } from './rounds/pass.js';
import { firstRound, read, tables } from './rounds/read.js';
import { match, recut, send } from './rounds/shuffle.js';
import { sql } from './rounds/sql.js';
import { allSteps } from './steps/index.js';

/** `planMainInput` finds out how to read the job's input. */
export function preprocessPhase(
  planMainInput: (context: PrepareReduce) => Promise<InputPlan>,
): Phase<PreprocessSettings, unknown, PreprocessOutputs> {
  return {
    name: 'Preprocess',
    rounds: [tables, read, pass, sql, send, recut, match, profile],
    paths: ({ input, tables, predict }) => [
      ...[input, ...Object.values(tables)].map(({ path }) => path),
      ...asList(predict?.model),
    ],
    isVolatile: (settings) =>
      allSteps(settings).some((step) =>
        [step.sql ?? '', ...Object.values({ ...step.let, ...step.aggregate?.values })].some(mayVaryByRun),
      ),
    keeps: (output) => output.startsWith('tables.'),
    start: async (context) => firstRound(context, await planMainInput(context)),

    onReuse: (context, outputs) => checkLaterPhases(context, outputs),

    addToResult(result, { account: { rows, steps, preparedTables, ...settings }, profile: { columns, correlations } }) {
      Object.assign(result, { rows, steps, columns, correlations }, preparedTables && { tables: preparedTables });
      result.job = mapJobSql({ ...result.job, ...settings }, unbound);
    },
  };
}
