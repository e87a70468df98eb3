// Works on a partition's columns: picks rows, keeps text in dictionaries, digests keys, and encodes and decodes Parquet
// pages. Every source and target needs 32 spare bytes after its end.
export { buildDictionary, packCodes, packWideCodes, renumberCodes, unpackValues } from './dictionary';
export { addToDigests, digestEntries, finishDigests, setDigestKey, startDigests } from './digest';
export { cutRecords, partRepeats } from './records';
export { clearBits, clearNaNs, countBits, listBits, takeBits, takeValues } from './selection';
export { compress, uncompress } from './snappy';
export { countCodes, findCommonest, findTextRange, hashEntries, listCounted } from './text-figures';
export { heapUsed, internTexts, plainBytes, rebaseViews, rehashEntries, writePlain } from './texts';
export { dropNulls, findDoubleRange, findIntegerRange, narrowValues, spreadNulls, toDoubles } from './values';

export function heapBase(): usize {
  return __heap_base;
}
