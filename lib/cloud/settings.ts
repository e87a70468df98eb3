/** What the construct tells its functions. */
export interface FunctionSettings {
  readonly inputBucket: string;
  readonly outputBucket: string;
  readonly scratchBucket: string;
  /** The s3:// folders that jobs may read besides the input bucket, each ending in "/". */
  readonly sources: readonly string[];
  readonly secrets: readonly AllowedSecret[];
  /** The Glue databases in which jobs may point tables. */
  readonly databases: readonly string[];
  readonly stack: string;
  readonly concurrentRuns: number;
  /** How long scratch objects are kept. */
  readonly retentionSeconds: number;
  readonly concurrency: number;
  readonly diskBytes: number;
  readonly architecture: 'arm64' | 'x86_64';
}

/** A secret that jobs may name. */
export interface AllowedSecret {
  readonly name: string;
  /** What to ask Secrets Manager for. */
  readonly id: string;
  /** Its database's URL, if it holds only a login. A job cannot give one, or it could send the password anywhere. */
  readonly url?: string;
}

/** Lambda gives one core for each 1,769 MB, however many the machine shows. */
export const BYTES_PER_CORE = 1769 * 2 ** 20;
/** A task keeps one core busy, so more memory would be billed and not used. */
export const WORKER_DEFAULTS = { memorySize: 1769, concurrency: 400 };
/** One connection fills a function's bandwidth, so a range of up to this size is read with one request. */
export const SPLIT_REQUEST_BYTES = 128 * 2 ** 20;

export const SETTINGS_VARIABLE = 'SHOAL_SETTINGS';
/** Only the Start function has it: the state machine depends on the others. */
export const STATE_MACHINE_VARIABLE = 'SHOAL_STATE_MACHINE';

export function readSettings(): FunctionSettings {
  return JSON.parse(variable(SETTINGS_VARIABLE));
}

export function variable(name: string): string {
  const value = process.env[name];
  if (!value) throw new Error(`${name} is not set`);
  return value;
}
