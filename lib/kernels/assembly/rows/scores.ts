// What each row's probabilities come to. They lie row by row, `width` to a row.

const LEAST_PROBABILITY: f64 = 1e-15;

/**
 * Writes each row's class and its probability. That is `positive` from the threshold up, or if `positive` is negative the
 * likeliest, where a tie goes to the first.
 */
export function chooseClasses(
  probabilities: usize,
  rows: u32,
  width: u32,
  positive: i32,
  threshold: f64,
  classes: usize,
  chances: usize,
): void {
  for (let row: u32 = 0, own = probabilities; row < rows; row++, own += width * 8) {
    let best: u32 = 0;
    if (positive >= 0) best = positive ^ <u32>!(load<f64>(own + positive * 8) >= threshold);
    else
      for (let label: u32 = 1; label < width; label++)
        best += (label - best) & -(<i32>(load<f64>(own + label * 8) > load<f64>(own + best * 8)));
    store<u8>(classes + row, best);
    store<f64>(chances + row * 8, load<f64>(own + best * 8));
    // With two classes the written probability implies the other, so the figures can be recomputed from data/ exactly.
    if (width === 2) store<f64>(own + 8 - best * 8, 1 - load<f64>(own + best * 8));
  }
}

/** Writes each row's log loss, and returns their sum. `columns` has each class's place among the probabilities, or -1. */
export function findLosses(
  probabilities: usize,
  rows: u32,
  width: u32,
  actual: usize,
  columns: usize,
  losses: usize,
): f64 {
  let total: f64 = 0;
  for (let row: u32 = 0; row < rows; row++) {
    const column = load<i32>(columns + <u32>load<u8>(actual + row) * 4);
    const chance = column < 0 ? 0 : load<f64>(probabilities + (row * width + column) * 8);
    const loss = -Math.log(chance < LEAST_PROBABILITY ? LEAST_PROBABILITY : chance);
    store<f64>(losses + row * 8, loss);
    total += loss;
  }
  return total;
}

/**
 * Writes twice each score's step of log-odds, plus 1 for a row of class `own`. Even steps cover the log-odds within
 * `extent` of 0. Otherwise half of the steps do, and the rest widen to cover all.
 */
export function findSteps(
  scores: usize,
  rows: u32,
  width: u32,
  actual: usize,
  own: u32,
  steps: i32,
  extent: f64,
  isEven: bool,
  cells: usize,
): void {
  const last = <f64>(steps - 1);
  for (let row: u32 = 0; row < rows; row++) {
    const score = load<f64>(scores + row * width * 8);
    const logOdds = Math.log(score / (1 - score));
    let place = (0.5 + logOdds / (2 * extent)) * last + 0.5;
    if (!isEven && abs(logOdds) < Infinity) place = ((logOdds / (abs(logOdds) + extent) + 1) / 2) * <f64>steps;
    const step = place > 0 ? <i32>min(place, last) : 0;
    store<u32>(cells + row * 4, 2 * step + <u32>(<u32>load<u8>(actual + row) === own));
  }
}

/** Writes the scores of the other classes' rows, and from the end backwards those of class `own`. Returns how many are the others'. */
export function partScores(scores: usize, rows: u32, width: u32, actual: usize, own: u32, parted: usize): u32 {
  let others: u32 = 0;
  for (let row: u32 = 0; row < rows; row++) {
    const score = load<f64>(scores + row * width * 8);
    store<f64>(parted + others * 8, score);
    store<f64>(parted + (rows - 1 - row + others) * 8, score);
    others += <u32>(<u32>load<u8>(actual + row) !== own);
  }
  return others;
}
