// The classifiers' loops over rows, besides those of the models. lib/kernels/rows.ts owns the memory.
export { addToKeys, matchKeys } from './keys';
export { chooseClasses, findLosses, findSteps, partScores } from './scores';
export { sortDoubles } from './sort';
export { assignRows, drawSlices, keepShare, listRows } from './split';

export function heapBase(): usize {
  return __heap_base;
}
