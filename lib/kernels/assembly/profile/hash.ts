// biome-ignore-all lint/correctness/noPrecisionLoss: AssemblyScript's literals have 64 bits
export const GOLDEN_RATIO: u64 = 0x9e3779b97f4a7c15;

/** The finalizer of SplitMix64. It is one-to-one, but for never being 0, which marks a free slot. */
export function hashOf(value: u64): u64 {
  let bits = value + GOLDEN_RATIO;
  bits = (bits ^ (bits >>> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >>> 27)) * 0x94d049bb133111eb;
  bits ^= bits >>> 31;
  return bits | <u64>(bits === 0);
}

/** The bits of a table's size: a power of two that `entries` fill to no more than two thirds. */
export function tableBits(entries: i32): i32 {
  return 32 - clz(entries + entries / 2);
}

/** A row's bit in DuckDB's validity mask. An address of 0 means that every row is valid. */
export function isValid(validity: usize, row: i32): bool {
  return validity === 0 || ((<i32>load<u8>(validity + <usize>(row >> 3)) >> (row & 7)) & 1) !== 0;
}
