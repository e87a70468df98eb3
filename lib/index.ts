export type { Progress } from './engine/progress.js';
export type { JobDefinition } from './job/schema/job.js';
export { UserError } from './job/user-error.js';
export type { ParamValues } from './laptop/given-params.js';
export { loadModel, type Model } from './laptop/load-model.js';
export { type RunOptions, runJob } from './laptop/run-job.js';
export type { Result } from './result/result.js';
