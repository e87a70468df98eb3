// Decision trees on binned rows. lib/kernels/trees.ts describes the layouts and owns the memory.
export { coarsen, draw, gather, widen } from './gather';
export { childKey, grow, setScratch, splitCounted } from './grow';
export { countAll } from './histogram';
export { grownMasks, setOutput } from './output';
export { descend, link } from './route';
export { setRules, setShape } from './settings';
export { descendThresholds, doubleRecords, linkThresholds } from './thresholds';
export { descendTop, layOutTop, leaveTop, toColumns, topBytes } from './top';
export { addListedShares, addValues, findShares, finishVotes } from './vote';

export function heapBase(): usize {
  return __heap_base;
}
