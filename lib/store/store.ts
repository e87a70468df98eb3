/** Each part of a multipart upload is billed as a request, so a file of up to this size goes to S3 in one. */
export const MOST_PUT_BYTES = 64 * 2 ** 20;

/** Where a run keeps its state. Keys are relative to the run and use "/". An object appears whole or not at all. */
export interface Store {
  /** Rejects with a MissingObjectError if there is no such object. */
  get(key: string): Promise<Uint8Array>;
  /** The bytes from `start` up to, but not including, `end`. */
  getRange(key: string, start: number, end: number): Promise<Uint8Array>;
  put(key: string, bytes: Uint8Array): Promise<void>;
  /** Stores a local file and takes it over: the path is gone afterwards. */
  putFile(key: string, path: string): Promise<void>;
  /** The object as a file that DuckDB can read. If it has to be copied, the copy goes in `folder`. Never change it. */
  getFile(key: string, folder: string): Promise<string>;
  /** The folder that holds the objects, if they are files on this machine. */
  readonly folder?: string;
}

export class MissingObjectError extends Error {
  override readonly name = 'MissingObjectError';
}

export function ifStored<Value>(reading: Promise<Value>): Promise<Value | undefined> {
  return reading.catch((error) => (error instanceof MissingObjectError ? undefined : Promise.reject(error)));
}
