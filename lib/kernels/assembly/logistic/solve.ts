/**
 * Solves A x = b by Cholesky's method, overwriting the symmetric A with its factor and b with x. A pivot is kept
 * above `leastShare` of its diagonal entry, which rounding could otherwise make negative.
 */
export function solve(matrix: usize, size: u32, vector: usize, leastShare: f64): void {
  for (let i: u32 = 0; i < size; i++) {
    const row = matrix + i * size * 8;
    for (let j: u32 = 0; j < i; j++) {
      const above = matrix + j * size * 8;
      store<f64>(row + j * 8, (load<f64>(row + j * 8) - dot(row, above, j)) / load<f64>(above + j * 8));
    }
    const diagonal = load<f64>(row + i * 8);
    const pivot = sqrt(max(diagonal - dot(row, row, i), diagonal * leastShare));
    store<f64>(row + i * 8, pivot);
    store<f64>(vector + i * 8, (load<f64>(vector + i * 8) - dot(row, vector, i)) / pivot);
  }
  for (let i = size; i-- > 0; ) {
    const row = matrix + i * size * 8;
    const value = load<f64>(vector + i * 8) / load<f64>(row + i * 8);
    store<f64>(vector + i * 8, value);
    for (let j: u32 = 0; j < i; j++)
      store<f64>(vector + j * 8, load<f64>(vector + j * 8) - load<f64>(row + j * 8) * value);
  }
}

function dot(left: usize, right: usize, count: u32): f64 {
  let low = f64x2.splat(0);
  let high = f64x2.splat(0);
  let at: u32 = 0;
  for (; at + 32 <= count * 8; at += 32) {
    low = f64x2.add(low, f64x2.mul(v128.load(left + at), v128.load(right + at)));
    high = f64x2.add(high, f64x2.mul(v128.load(left + at, 16), v128.load(right + at, 16)));
  }
  const both = f64x2.add(low, high);
  let total = f64x2.extract_lane(both, 0) + f64x2.extract_lane(both, 1);
  for (; at < count * 8; at += 8) total += load<f64>(left + at) * load<f64>(right + at);
  return total;
}
