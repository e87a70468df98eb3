/** Copies the values at some rows to `target`, from place `at` on. The first of `values` is that of `firstRow`. */
export function gather(
  values: Float64Array,
  firstRow: number,
  rows: Uint32Array,
  target: Float64Array,
  at: number,
): void {
  for (let index = 0; index < rows.length; index++) target[at + index] = values[rows[index] - firstRow];
}
