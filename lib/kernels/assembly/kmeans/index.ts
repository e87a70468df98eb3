// The k-means kernel. Its callers are held-points.ts, kmeans.ts and geometry.ts in lib/kernels.
export { assignAfresh, assignAfterMove, carryLabels, renumber } from './assign';
export { forgetCells, setCellSize } from './cells';
export { drawRows } from './draws';
export { longestPair, measureFrom, rankRows } from './extremes';
export { assignByGrid, findRivalsByGrid } from './grid';
export { areExact, areWithin, pickRows, scatter, widen, widenInPlace } from './held';
export * from './memory';
export { mergeCheapest } from './merge';
export { boundByRivals, findRivals, measureUtilities } from './rivals';
export { accumulateErrors, adopt, gainOf } from './seeding';
export { sumSilhouettes } from './silhouette';
export { measureErrors, sumRows, tallyErrors, tightenUppers } from './totals';
