import type { ColumnFormat } from '../../columns/preparation.js';
import type { InputSettings } from '../../job/schema/input.js';
import type { InputFile } from './files.js';

/** What planning an input starts from. */
export interface Request {
  /** "input" or "tables.NAME", as messages call it. */
  readonly name: string;
  /** Where this input's objects go in the store. */
  readonly prefix: string;
  readonly files: readonly InputFile[];
  /** The folders' keys that are numbers in spite of their leading zeros. */
  readonly paddedKeys: ReadonlySet<string>;
  /** The settings. Once the input has settled, what was detected is filled in. */
  readonly settings: InputSettings;
  /** How a model's training rows were read. They settle what this input leaves open. */
  readonly columnFormats: readonly ColumnFormat[];
  /** The job's. */
  readonly timeZone?: string;
}
