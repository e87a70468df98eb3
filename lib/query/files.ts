import { freeName } from '../columns/columns.js';
import { asList } from '../job/schema/common.js';
import type { Job } from '../job/schema/job.js';

/** The result file of each of a job's queries, in order. */
export function queryFiles(job: Job): string[] {
  const stems: string[] = [];
  for (const name of Object.keys(job.queries)) stems.push(freeName(fileStem(name), stems));
  return stems.map((stem) => `queries/${stem}.parquet`);
}

/** The CSV files and the workbook that a job asks for, each with the queries that it holds. */
export function convertedFiles(job: Job): { format: 'csv' | 'xlsx'; file: string; queries: string[] }[] {
  const [names, files] = [Object.keys(job.queries), queryFiles(job)];
  const [csv, xlsx] = [job.output?.csv, job.output?.xlsx].map((listed) => [...new Set(asList(listed))]);
  const fileOf = (name: string) => files[names.indexOf(name)].replace(/parquet$/, 'csv');
  return [
    ...csv.map((name) => ({ format: 'csv' as const, file: fileOf(name), queries: [name] })),
    ...(xlsx.length > 0 ? [{ format: 'xlsx' as const, file: 'queries.xlsx', queries: xlsx }] : []),
  ];
}

/** A query's name as the name of a file on any system. */
function fileStem(name: string): string {
  const safe = name.normalize().replace(/[^\p{L}\p{M}\p{N} ._()+,=-]|^\./gu, '_');
  const stem = Array.from(safe).slice(0, 60);
  return stem.join('').replace(/^(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)/i, '$&_');
}
