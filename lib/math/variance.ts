/** The weighted mean, and the weighted mean of the squared differences from it. Equal values have none. */
export function meanAndVariance(values: Float64Array, weights?: Float64Array): { mean: number; variance: number } {
  const first = values[0];
  let total = 0;
  let sum = 0;
  for (let row = 0; row < values.length; row++) {
    const weight = weights ? weights[row] : 1;
    total += weight;
    sum += weight * (values[row] - first);
  }
  const mean = first + sum / total;
  let squares = 0;
  for (let row = 0; row < values.length; row++) squares += (weights ? weights[row] : 1) * (values[row] - mean) ** 2;
  return { mean, variance: squares / total };
}

/** With Bessel's correction, and 0 for fewer than two values. */
export function sampleVariance(values: Float64Array): number {
  return values.length > 1 ? (meanAndVariance(values).variance * values.length) / (values.length - 1) : 0;
}
