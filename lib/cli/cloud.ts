import type { Progress } from '../engine/progress.js';
import type { Job } from '../job/schema/job.js';
import type { Result } from '../result/result.js';

interface Options {
  readonly stack: string;
  readonly out?: string;
  readonly signal: AbortSignal;
  onProgress(progress: Progress): void;
  onStatus(text: string): void;
}

export async function runOnStack(_job: Job, _options: Options & { out: string }): Promise<Result> {
  throw new Error('Cloud runs are not built yet.');
}

export async function followRun(_run: string, _options: Options): Promise<Result> {
  throw new Error('Cloud runs are not built yet.');
}

export async function listRuns(
  _stack: string,
): Promise<{ run: string; status: string; startedAt: string; input?: string }[]> {
  throw new Error('Cloud runs are not built yet.');
}
