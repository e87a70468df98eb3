// Turns columns of numbers into the parts of encoded rows. lib/kernels/bins.ts owns the memory.

/** In a double's high word. With all these bits set it is not finite. */
const EXPONENT: u32 = 0x7ff00000;
const BLOCK_ROWS: u32 = 256;
const FOUND_CELLS = memory.data(256 * 8, 16);
const CELLS: u32 = 2048;
/** An index has the grid's origin and scale, then 256 edges, and then the first bin of each cell and one more. */
const EDGES_AT: u32 = 16;
const CELLS_AT: u32 = EDGES_AT + 256 * 8;
/** The outermost edges may lie far out, so the grid leaves them to its first and last cells. */
const OUTLIERS: u32 = 4;
/** Adding this leaves a small number's nearest integer in the low bits. */
const ROUNDER: f64 = 4503599627370496;

export function heapBase(): usize {
  return __heap_base;
}

export function indexBytes(): u32 {
  return CELLS_AT + CELLS + 16;
}

/** Lays an even grid over rising edges, so that most values need one comparison to find their bin. */
export function buildIndex(edges: usize, count: u32, index: usize): void {
  memory.copy(index + EDGES_AT, edges, count * 8);
  store<f64>(index + EDGES_AT + count * 8, Infinity);
  const skipped = count > 4 * OUTLIERS ? OUTLIERS : 0;
  const first = load<f64>(index + EDGES_AT + skipped * 8);
  const scale = count > 1 ? <f64>(CELLS - 3) / (load<f64>(edges + (count - 1 - skipped) * 8) - first) : 0;
  // Edges too far apart to subtract all get one cell.
  const low = scale > 0 ? first : 0;
  store<f64>(index, low);
  store<f64>(index, scale, 8);
  let cell: u32 = 0;
  for (let bin: u32 = 0; bin <= count; bin++) {
    const cells = cellsOf(v128.load64_splat(index + bin * 8, EDGES_AT), f64x2.splat(low), f64x2.splat(scale));
    const last = bin < count ? <u32>i32x4.extract_lane(cells, 0) : CELLS;
    for (; cell <= last; cell++) store<u8>(index + CELLS_AT + cell, bin);
  }
}

/** Writes how many edges lie below each value, `stride` bytes apart. A value that is not finite gets 255. It may read one value more. */
export function findBins(values: usize, count: u32, index: usize, bins: usize, stride: u32): void {
  const low = v128.load64_splat(index);
  const scale = v128.load64_splat(index, 8);
  // The cells are found first, two at a time.
  for (let first: u32 = 0; first < count; first += BLOCK_ROWS) {
    const start = values + first * 8;
    const bytes = min(BLOCK_ROWS, count - first) * 8;
    for (let at: u32 = 0; at < bytes; at += 16)
      v128.store(at, inline.always(cellsOf(v128.load(start + at), low, scale)), FOUND_CELLS);
    for (let at: u32 = 0, target = bins + first * stride; at < bytes; at += 8, target += stride)
      store<u8>(target, inline.always(binOf(start + at, index + load<u32>(at, FOUND_CELLS), index)));
  }
}

function binOf(at: usize, cell: usize, index: usize): u32 {
  const value = load<f64>(at);
  let bin = <u32>load<u8>(cell, CELLS_AT);
  let last = <u32>load<u8>(cell, CELLS_AT + 1);
  while (last - bin > 1) {
    const middle = (bin + last) >> 1;
    const isAbove = value > load<f64>(index + middle * 8, EDGES_AT);
    bin = select<u32>(middle, bin, isAbove);
    last = select<u32>(last, middle, isAbove);
  }
  bin += <u32>(value > load<f64>(index + bin * 8, EDGES_AT));
  return bin | -(<i32>((load<u32>(at, 4) & EXPONENT) === EXPONENT));
}

/** Copies values `stride` bytes apart, within ±`largest`. One that is not finite becomes NaN. */
export function copyNumbers(values: usize, count: u32, largest: f64, numbers: usize, stride: u32): void {
  for (let at = values, target = numbers; at < values + count * 8; at += 8, target += stride) {
    const value = load<f64>(at);
    if (abs(value) <= largest) store<f64>(target, value);
    else store<f64>(target, abs(value) < Infinity ? copysign(largest, value) : NaN);
  }
}

/** Each lane's cell, in its low word. It never falls as the value rises, which is all that the search relies on. */
function cellsOf(values: v128, low: v128, scale: v128): v128 {
  const place = f64x2.add(f64x2.mul(f64x2.sub(values, low), scale), f64x2.splat(1));
  const within = f64x2.pmin(f64x2.splat(CELLS - 1), f64x2.pmax(f64x2.splat(0), place));
  return f64x2.add(within, f64x2.splat(ROUNDER));
}
