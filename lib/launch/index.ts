import { loadBundle } from './bundle.js';

export const { UserError, loadModel, runJob } = loadBundle().library();
