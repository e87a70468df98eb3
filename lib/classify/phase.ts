import type { Phase } from '../engine/phase.js';
import { scoring, training } from './model-rounds.js';
import { census, encode, sample, startCensus } from './setup-rounds.js';

export { classifyLabeller } from './labeller.js';

export const classifyPhase: Phase = {
  name: 'Classify',
  rounds: [census, sample, encode, training, scoring],
  applies: (job) => job.classify !== undefined,
  start: startCensus,
};
