import type { ReduceContext } from '../../engine/context.js';
import type { InputSettings } from '../../job/schema/input.js';
import type { Sources } from '../../store/sources.js';
import type { InputFile } from '../source/files.js';
import type { Dialect } from '../source/scanner.js';

/**
 * A kind of input file. Most are text with a record on each line, or are turned into that, and so share the one way
 * of sniffing, splitting, parsing and typing. Nothing outside a format's own file asks for it by name.
 */
export interface Format {
  readonly records: 'delimited' | 'json' | 'parquet';
  /** Of its files' names, without the ending of a compression. */
  readonly endings?: RegExp;
  /** Whether a file with such a name is of this format, unless its content shows another. */
  readonly trustsName?: boolean;
  /** Whether the start of a file shows that it is of this format. */
  shows?(head: FileHead): boolean;
  /** A file as UTF-8 lines, if it is not lines already. One task converts a whole file, and others then share it. */
  toLines?(source: FormatSource): AsyncIterable<Buffer>;
  /** Whether a file can be read from its start to its end, and so while it is being unpacked. */
  readonly streams?: boolean;
  /** Of those lines, where it need not be detected. */
  readonly dialect?: Dialect;
  /** Whether the first of them that is no comment is the header, and all the others are rows. */
  readonly statesHeader?: boolean;
  /** What means missing in it, in place of the usual spellings. */
  readonly nulls?: string[];
  /** Whether those lines end with a CR, so that LFs still count the lines of the file. */
  readonly endsWithReturns?: boolean;
  /** Whether those lines have their cells without the spaces around them. */
  readonly trims?: boolean;
  /** What messages call a place in a file. Default: line. */
  readonly place?: 'row';
  /** Whether it tells numbers from text, and so writes them with a point in every locale. */
  readonly hasNumbers?: boolean;
  /** The settings that the result reports as detected. */
  readonly detects: readonly (keyof InputSettings)[];
  /** Tells of what it passes over in an input's first file. */
  warnOf?(context: ReduceContext, file: InputFile, settings: InputSettings): Promise<void>;
}

/** The start of a file, decompressed. */
export interface FileHead {
  /** Without the ending of a compression. */
  readonly name: string;
  readonly file: InputFile;
  readonly bytes: Buffer;
  /** As ASCII, from the first character that is no mark, space or comment. */
  readonly text: string;
}

export interface FormatSource {
  readonly sources: Sources;
  readonly file: InputFile;
  readonly settings: InputSettings;
  /** The file's bytes, decompressed. */
  readonly chunks: AsyncIterable<Buffer>;
}
