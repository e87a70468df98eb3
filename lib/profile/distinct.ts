/** The improved HyperLogLog estimate of Ertl (arXiv 1702.01284), which needs no tables of bias at any count. */
export function estimateDistinct(registers: Uint8Array): number {
  const size = registers.length;
  const counts = new Float64Array(65);
  for (let at = 0; at < size; at++) counts[registers[at]]++;
  let sum = 0;
  for (let rank = 64; rank >= 1; rank--) sum = (sum + counts[rank]) / 2;
  return Math.round((size * size) / (2 * Math.LN2) / (sum + size * sigma(counts[0] / size)));
}

/** x + x² + 2x⁴ + 4x⁸ + …, which stands in for the registers that are still empty. */
function sigma(share: number): number {
  let [power, weight, sum] = [share, 1, share];
  for (let before = -1; sum !== before; weight *= 2) {
    power *= power;
    before = sum;
    sum += power * weight;
  }
  return sum;
}
