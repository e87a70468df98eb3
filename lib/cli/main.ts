#!/usr/bin/env node
import { runJob } from '../laptop/run-job.js';

console.log(await runJob(process.argv[3]));
