import type { Phase } from '../engine/phase.js';
import type { EarlyCheck } from '../table/early-check.js';
export const checkQueries: EarlyCheck = async () => {};
export const queryPhase: Phase = {
  name: 'Query',
  rounds: [],
  applies: (job) => Object.keys(job.queries).length > 0,
  start: async () => undefined,
};
