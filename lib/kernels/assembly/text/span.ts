// A cell is a span of two 32-bit addresses, its start and its end. The start's top bits are flags.
export const SPAN_BYTES: usize = 8;
export const ESCAPED: u32 = 1 << 31;
export const QUOTED: u32 = 1 << 30;

export function startOf(span: usize): usize {
  return load<u32>(span) & (QUOTED - 1);
}

export function endOf(span: usize): usize {
  return load<u32>(span, 4);
}

export function digitAt(at: usize): u32 {
  return <u32>load<u8>(at) - 48;
}

export function sameBytes(a: usize, b: usize, length: usize): bool {
  for (let index: usize = 0; index < length; index++) if (load<u8>(a + index) !== load<u8>(b + index)) return false;
  return true;
}
