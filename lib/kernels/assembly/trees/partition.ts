import { sideOf } from './route';
import { stride } from './settings';

/** Moves the records that go left to the front, in any order, and returns where the others start. */
export function partition(start: usize, end: usize, feature: u32, mask: usize): usize {
  return stride === 8 ? partitionWords(start, end, feature, mask) : partitionWide(start, end, feature, mask);
}

/** Lomuto's scheme. Swapping every record is cheaper than a branch that cannot be predicted. */
function partitionWords(start: usize, end: usize, feature: u32, mask: usize): usize {
  const shift = <u64>(feature * 8);
  let middle = start;
  for (let record = start; record < end; record += 8) {
    const word = load<u64>(record);
    store<u64>(record, load<u64>(middle));
    store<u64>(middle, word);
    middle += (inline.always(sideOf(mask, <u32>(word >> shift) & 0xff)) ^ 1) << 3;
  }
  return middle;
}

/** Hoare's scheme, which moves as few records as can be. */
function partitionWide(start: usize, end: usize, feature: u32, mask: usize): usize {
  const step = stride;
  let low = start;
  let high = end;
  while (low < high) {
    if (inline.always(sideOf(mask, load<u8>(low + feature))) === 0) {
      low += step;
      continue;
    }
    high -= step;
    while (low < high && inline.always(sideOf(mask, load<u8>(high + feature))) === 1) high -= step;
    if (low === high) break;
    for (let at: u32 = 0; at < step; at += 8) {
      const word = load<u64>(low + at);
      store<u64>(low + at, load<u64>(high + at));
      store<u64>(high + at, word);
    }
    low += step;
  }
  return low;
}
