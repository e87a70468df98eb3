// Formats that Shoal does not read, so that it can name them and say the way out.

import { UserError } from '../../job/user-error.js';

const unpack = (command: string) => `Unpack it first, or pipe it in: ${command} FILE | shoal … -`;
const convert = (reader: string) => `Save it as Parquet, such as with ${reader}.`;
const withPandas = (format: string) => convert(`pandas.read_${format}(FILE).to_parquet(NEW)`);
const EXPORT = 'Export the table as CSV.';
const SPARSE_ROW = String.raw`[-+]?[\d.,e]+( qid:\d+)?([ \t]+(0|[1-9]\d*):[-+]?(?!0\d)[\d.e+-]+)`;
/** Times of day look the same, but for those whose minutes start with a zero. */
const LIBSVM = new RegExp(
  String.raw`^(#.*\n)*(?=[^]*:\S+[ \t]+\d+:)(?=[^]*(\s\d:|:[-\d]\s|\.|\d{3}:))${SPARSE_ROW}+[ \t]*(#.*)?(\r?\n|\S*$)`,
);

const OTHERS: readonly [opening: RegExp, what: string, remedy: string][] = [
  [
    /^\xd0\xcf.\xe0\xa1\xb1/,
    'an old (.xls) or password-protected Excel workbook',
    'Save it as xlsx with no password, or as CSV.',
  ],
  [/^BZh[1-9](1AY|.rE8)/s, 'packed with bzip2', unpack('bzip2 -dc')],
  [/^\xfd7zXZ/, 'packed with xz', unpack('xz -dc')],
  [/^."M\cX/s, 'packed with LZ4', unpack('lz4 -dc')],
  [/^\xff.\0\0sNaPpY/s, 'packed with Snappy', 'Unpack it first.'],
  [/^7z\xbc\xaf/, 'a 7-Zip archive', 'Unpack it first.'],
  [/^Rar!\cZ/, 'a RAR archive', 'Unpack it first.'],
  [/^.{257}ustar/s, 'a tar archive', 'Unpack it first.'],
  [/^ORC.{0,200}\0/s, 'an ORC file', withPandas('orc')],
  [/^Obj\cA/, 'an Avro file', convert('polars.read_avro(FILE).write_parquet(NEW)')],
  [/^(ARROW1|FEA1)\0/, 'a Feather (Arrow IPC) file', withPandas('feather')],
  [/^\xff{4}.{2}\0\0/s, 'an Arrow IPC stream', convert('polars.read_ipc_stream(FILE).write_parquet(NEW)')],
  [/^\x89HDF/, 'an HDF5 file', withPandas('hdf')],
  [/^\$FL[23]@\(#\)/, 'an SPSS file', withPandas('spss')],
  [/^<stata_dta>/, 'a Stata file', withPandas('stata')],
  [/^(\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7})/, 'a SAS file', withPandas('sas')],
  [/^%PDF-/, 'a PDF', EXPORT],
  [/^SQLite format 3/, 'an SQLite database', EXPORT],
  [/^\s*<(!doctype html|html|\?xml)/i, 'a web page or XML', 'Download the raw file, or export the table as CSV.'],
  [/^version https:\/\/git-lfs/, 'a Git LFS pointer', 'Run git lfs pull to fetch the data.'],
  [
    LIBSVM,
    'in the libsvm format',
    "Load it with scikit-learn's load_svmlight_file, and save it as Parquet or CSV. If it is plain text, set format: csv.",
  ],
];

/** The names that such files tend to have. */
export const OTHER_ENDINGS = /\.(xls|bz2|xz|lz4|7z|rar|tar|tgz|orc|avro|feather|arrow|ipc|libsvm|svm)$/i;

export function refuseOtherFormat(name: string, head: Buffer): void {
  const opening = head.toString('latin1', 0, 600).replace(/^\xef\xbb\xbf/, '');
  const other = OTHERS.find(([pattern]) => pattern.test(opening));
  if (other) throw new UserError(`${name} is ${other[1]}, which Shoal does not read.\n${other[2]}`);
}
