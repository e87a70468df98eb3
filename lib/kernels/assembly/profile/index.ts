// Sketches of columns. Each merges with another of its kind, and all but the moments are the same in any order.
export { addBuckets, addToBuckets, bucketShift, bucketsBytes, coarsen, exportBuckets, initBuckets } from './buckets';
export {
  addToDistinct,
  distinctBytes,
  exportDistinct,
  hasPassedLimit,
  initDistinct,
  mergeRegisters,
  registersOf,
  takeNumbers,
} from './distinct';
export { addPair, addPairs, addResidues, mergePair, prepareColumn, roundIntegers } from './moments';

export function heapBase(): usize {
  return __heap_base;
}
