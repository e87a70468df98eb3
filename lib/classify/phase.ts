import type { Phase } from '../engine/phase.js';
import type { Labeller } from '../table/labeller.js';
export const classifyLabeller: Labeller = {
  name: 'classify',
  applies: ({ result }) => result.classify !== undefined,
  label: async () => [],
};
export const classifyPhase: Phase = {
  name: 'Classify',
  rounds: [],
  applies: (job) => job.classify !== undefined,
  start: async () => undefined,
};
