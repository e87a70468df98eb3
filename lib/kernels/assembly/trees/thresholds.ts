// A quicker way down a tree that has only thresholds. A node is two words. The first has its left child's number,
// and in its low byte what carries into that if a bin that goes right is added to it. The second is the bin's place
// in a doubled record, whose latter half has every bin plus 1, so that a missing value wraps round and goes left.
import { BINS, MISSING, NODE_BYTES, stride } from './settings';

/** A long way down is taken in small blocks, each of which stops once its rows are at leaves. */
const BLOCK_ROWS: u32 = 16;
const MOST_SHORT_LEVELS: u32 = 6;

/** Rewrites a tree's nodes in place. */
export function linkThresholds(nodes: usize, nodeCount: u32): void {
  for (let node: u32 = 0; node < nodeCount; node++) {
    const at = nodes + node * NODE_BYTES;
    const feature = load<u32>(at);
    const rule = load<u32>(at, 4);
    const missingLeft = <u32>(rule >= BINS);
    const carry = MISSING - missingLeft - min(rule % BINS, MISSING - 1);
    store<u32>(nodes + node * 8, (load<u32>(at, 8) << 8) | carry);
    store<u32>(nodes + node * 8, feature + missingLeft * stride, 4);
  }
}

export function doubleRecords(records: usize, rows: u32, doubled: usize): void {
  const step = stride;
  for (let row: u32 = 0; row < rows * step; row += step) {
    for (let at: u32 = 0; at < step; at += 8) {
      const bins = v128.load64_zero(records + row + at);
      v128.store64_lane(doubled + 2 * row + at, bins, 0);
      v128.store64_lane(doubled + 2 * row + step + at, i8x16.add(bins, i8x16.splat(1)), 0);
    }
  }
}

/** As `descend`, for doubled records. */
export function descendThresholds(nodes: usize, doubled: usize, rows: u32, positions: usize, levels: u32): void {
  const step = 2 * stride;
  const blockRows = levels > MOST_SHORT_LEVELS ? BLOCK_ROWS : rows;
  for (let first: u32 = 0; first < rows; first += blockRows) {
    const start = positions + first * 4;
    const end = start + min(blockRows, rows - first) * 4;
    // Two levels at a time, until the rows no longer move.
    for (let level: u32 = 1, before: u32 = 1, sum: u32 = 0; level < levels && sum !== before; level += 2) {
      before = sum;
      sum = 0;
      for (let at = start, record = doubled + first * step; at < end; at += 8, record += 2 * step) {
        const a = inline.always(childOf(nodes, load<u32>(at), record));
        const b = inline.always(childOf(nodes, load<u32>(at, 4), record + step));
        const c = inline.always(childOf(nodes, a, record));
        const d = inline.always(childOf(nodes, b, record + step));
        store<u32>(at, c);
        store<u32>(at, d, 4);
        sum += c + d;
      }
    }
    for (let at = start, record = doubled + first * step; levels & 1 && at < end; at += 4, record += step)
      store<u32>(at, inline.always(childOf(nodes, load<u32>(at), record)));
  }
}

function childOf(nodes: usize, node: u32, record: usize): u32 {
  const at = nodes + node * 8;
  return (load<u32>(at) + <u32>load<u8>(record + load<u32>(at, 4))) >> 8;
}
