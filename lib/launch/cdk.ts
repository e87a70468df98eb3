import { loadBundle } from './bundle.js';

export const { ShoalPipeline } = loadBundle().construct();
