import type { Phase } from '../engine/phase.js';
import type { EarlyCheck } from '../table/early-check.js';
export const checkCharts: EarlyCheck = async () => {};
export const reportPhase: Phase = {
  name: 'Report',
  rounds: [],
  applies: (job) => job.report,
  start: async () => undefined,
};
