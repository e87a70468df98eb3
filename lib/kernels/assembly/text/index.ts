// Cuts delimited text into cells, and turns plainly written cells into DuckDB's vectors.
export { convertDates, convertNumbers, convertText, copyUnescaped, oddCount } from './cells';
export {
  countLines,
  endsInQuotes,
  fieldCount,
  firstEscape,
  readRecord,
  readRows,
  recordFlags,
  setDialect,
  shortRows,
  stoppedAt,
} from './records';
export { countSpellings, isPaddedUnevenly, spellingTally } from './spellings';

export function heapBase(): usize {
  return __heap_base;
}
