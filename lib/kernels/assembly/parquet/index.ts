// Encodes and decodes Parquet pages of 64-bit numbers. Every target needs 32 spare bytes after its end.
export { buildDictionary, packCodes, unpackValues } from './dictionary';
export { compress, uncompress } from './snappy';
export { dropNulls, findDoubleRange, findIntegerRange, spreadNulls, toDoubles } from './values';

export function heapBase(): usize {
  return __heap_base;
}
