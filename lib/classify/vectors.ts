export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let index = 0; index < values.length; index++) total += values[index];
  return total;
}

export function dot(left: Float64Array, right: Float64Array): number {
  let total = 0;
  for (let index = 0; index < left.length; index++) total += left[index] * right[index];
  return total;
}

export function addInto(target: Float64Array | Uint32Array, source: ArrayLike<number>, factor = 1): void {
  for (let index = 0; index < target.length; index++) target[index] += factor * source[index];
}

/** The position of the first of the largest values. */
export function largestAt(values: ArrayLike<number>): number {
  let best = 0;
  for (let index = 1; index < values.length; index++) if (values[index] > values[best]) best = index;
  return best;
}

/** Shares that add up to 1, or all 0. */
export function normalised(values: readonly number[]): number[] {
  const total = sum(values);
  return values.map((value) => (total > 0 ? value / total : 0));
}

export function range(length: number): number[] {
  const all: number[] = [];
  for (let index = 0; index < length; index++) all.push(index);
  return all;
}

export function joined<Values extends Uint8Array | Int32Array | Uint32Array | Float64Array>(
  type: new (length: number) => Values,
  pieces: readonly ArrayLike<number>[],
): Values {
  const whole = new type(sum(pieces.map(({ length }) => length)));
  let filled = 0;
  for (const piece of pieces) {
    whole.set(piece, filled);
    filled += piece.length;
  }
  return whole;
}

export function pickValues(values: Float64Array, rows: ArrayLike<number>): Float64Array {
  const picked = new Float64Array(rows.length);
  for (let at = 0; at < rows.length; at++) picked[at] = values[rows[at]];
  return picked;
}

export function pickBytes(values: Uint8Array, rows: ArrayLike<number>): Uint8Array {
  const picked = new Uint8Array(rows.length);
  for (let at = 0; at < rows.length; at++) picked[at] = values[rows[at]];
  return picked;
}

/** An order that is the same in every locale. */
export function ascending<Value extends string | number | boolean>(left: Value, right: Value): number {
  return Number(left > right) - Number(left < right);
}
