import type { Job } from '../job/schema/job.js';
import type { ClassifyResult } from './classify.js';
import type { ClusterResult } from './cluster.js';
import type { PredictResult } from './predict.js';
import type { ColumnProfile, Correlations } from './profile.js';
import type { RegressResult } from './regress.js';

export const RESULT_VERSION = 1;
export const RESULT_FILE = 'result.json';

export interface Warning {
  code: string;
  /** What was noticed, and what to do about it. */
  message: string;
  /** Present if it puts the answer in doubt. Such warnings come first. */
  serious?: true;
}

export interface QueryResult {
  rows: number;
  /** In order, which the keys of a row do not keep if some are numbers. */
  columns: string[];
  /** The first 100 rows, or fewer if they are large. A value that was cut short is text that ends in "…". */
  preview: Record<string, unknown>[];
  /** Present if the preview's size limits cut a value short or left out a row. */
  previewCut?: true;
}

export interface Cost {
  usd: number;
  /** Of Lambda. */
  gbSeconds: number;
  invocations: number;
  /** S3 requests at the price of a GET. */
  reads: number;
  /** S3 requests at the price of a PUT. */
  writes: number;
  /** From and to S3. */
  bytesRead: number;
  bytesWritten: number;
  /** Of Step Functions. */
  transitions: number;
}

/** The figures of the analyses that share a name, or that have none. */
export interface Analysis {
  cluster?: ClusterResult;
  classify?: ClassifyResult;
  regress?: RegressResult;
}

/** What `result.json` holds after a run that succeeded. */
export interface Result extends Analysis {
  version: number;
  status: 'succeeded';
  /** The job, with every default and detected setting filled in. */
  job: Job;
  /** `read` includes `rejected`. */
  rows: { read: number; rejected: number; prepared: number };
  /** The rows left after each step, and for a join the rows that matched no row of its table. */
  steps: { step: string; rows: number; unmatched?: number }[];
  /** The same two accounts for each table that has steps of its own. */
  tables?: Record<string, Pick<Result, 'rows' | 'steps'>>;
  columns: ColumnProfile[];
  correlations: Correlations;
  queries: Record<string, QueryResult>;
  /** By name, for the items of a list under `cluster`, `classify` or `regress`. */
  analyses?: Record<string, Analysis>;
  predict?: PredictResult;
  warnings: Warning[];
  /** A round is one fan-out. `phases` holds the seconds of each phase, and `reused` names those that did not run again. */
  timing: { seconds: number; rounds: number; tasks: number; phases: Record<string, number>; reused: string[] };
  /** Cloud runs only: an estimate from metered use and list prices. */
  cost?: Cost;
  /** The other files of these results, relative to `result.json`. */
  files: string[];
}

export function emptyResult(job: Job): Result {
  return {
    version: RESULT_VERSION,
    status: 'succeeded',
    job: structuredClone(job),
    rows: { read: 0, rejected: 0, prepared: 0 },
    steps: [],
    columns: [],
    correlations: { columns: [], matrix: [] },
    queries: {},
    warnings: [],
    timing: { seconds: 0, rounds: 0, tasks: 0, phases: {}, reused: [] },
    files: [],
  };
}

export function resultText(result: object): string {
  return `${JSON.stringify(result, null, 2)}\n`;
}
