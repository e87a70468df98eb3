// Sketches of columns. Each merges with another of its kind, and all but the moments are the same in any order.
export { addBuckets, addToBuckets, bucketShift, bucketsBytes, exportBuckets, initBuckets } from './buckets';
export {
  addToDistinct,
  distinctBytes,
  exportDistinct,
  initDistinct,
  mergeRegisters,
  registersOf,
  takeIntegers,
} from './distinct';
export { addPair, addResidues, mergePair, prepareColumn } from './moments';

export function heapBase(): usize {
  return __heap_base;
}
