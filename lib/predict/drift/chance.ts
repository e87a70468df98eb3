/** Some rows, of which `hits` are of the kind in question. */
export interface Proportion {
  readonly hits: number;
  readonly rows: number;
}

/** Fisher's exact test: the chance that the first rows hold so many of all the hits, or more, if both have one source. */
export function chanceOfSoMany(one: Proportion, other: Proportion): number {
  const [rows, hits] = [one.rows + other.rows, one.hits + other.hits];
  let term = Math.exp(logChoose(one.rows, one.hits) + logChoose(other.rows, other.hits) - logChoose(rows, hits));
  let total = 0;
  for (let own = one.hits; own <= Math.min(hits, one.rows) && term > total * 1e-9; own++) {
    total += term;
    term *= ((one.rows - own) * (hits - own)) / ((own + 1) * (other.rows - hits + own + 1));
  }
  return total;
}

function logChoose(all: number, some: number): number {
  return logFactorial(all) - logFactorial(some) - logFactorial(all - some);
}

/** Stirling's series, which is within 1e-7 from 7 up. */
function logFactorial(n: number): number {
  if (n < 7) return Math.log([1, 1, 2, 6, 24, 120, 720][n]);
  return n * Math.log(n) - n + Math.log(2 * Math.PI * n) / 2 + 1 / (12 * n) - 1 / (360 * n ** 3);
}
