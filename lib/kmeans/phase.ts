import type { Phase } from '../engine/phase.js';
import type { Labeller } from '../table/labeller.js';
export const clusterLabeller: Labeller = {
  name: 'cluster',
  applies: ({ result }) => result.cluster !== undefined,
  label: async () => [],
};
export const clusterPhase: Phase = {
  name: 'Cluster',
  rounds: [],
  applies: (job) => job.cluster !== undefined,
  start: async () => undefined,
};
