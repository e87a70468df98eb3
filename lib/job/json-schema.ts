import * as z from 'zod';
import { job } from './schema/job.js';

/** The job file's JSON Schema, for editors. */
export function jobJsonSchema(): object {
  return { title: 'Shoal job', ...z.toJSONSchema(job, { io: 'input', target: 'draft-7' }) };
}
