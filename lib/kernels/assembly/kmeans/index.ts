// The k-means kernel. lib/kernels/kmeans.ts is its only caller.
export { assignAfresh, assignAfterMove, carryLabels } from './assign';
export * from './memory';
export { findRivals } from './rivals';
export { adopt, gainOf } from './seeding';
export { measureRows, sumRows } from './totals';
