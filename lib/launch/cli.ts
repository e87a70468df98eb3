#!/usr/bin/env node
import { availableParallelism } from 'node:os';
import { Thread } from '../laptop/thread.js';
import { loadBundle } from './bundle.js';
import { tuneRuntime } from './tuning.js';

const RUNS = ['run', 'cluster', 'classify', 'regress', 'profile', 'predict', 'query'];

tuneRuntime();
// A worker takes as long to load as this thread does, so one starts before it is known to be needed.
const spare = RUNS.includes(process.argv[2]) && availableParallelism() > 1 ? new Thread() : undefined;
await loadBundle().command(spare);
spare?.post('close');
