// What the bundle gives to lib/launch. Each loads only the modules that it needs.
import type { Thread } from './laptop/thread.js';

export const library = () => require('./index.js') as typeof import('./index.js');
export const construct = () => require('../infra/index.js') as typeof import('../infra/index.js');
export const worker = () => import('./laptop/worker.js');
export const command = async (spare?: Thread) => (await import('./cli/main.js')).runCommand(spare);
