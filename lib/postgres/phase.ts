import type { Phase } from '../engine/phase.js';
export const exportPhase: Phase = {
  name: 'Export',
  rounds: [],
  applies: (job) => job.output?.postgres !== undefined,
  start: async () => undefined,
};
