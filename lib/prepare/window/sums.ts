// Sums of floats over a window are exact, as those of an aggregate are. Each value is cut into limbs, which are whole
// multiples of a power of two and so short that no sum of them is rounded (Demmel and Nguyen, 2013).

import { type Database, queryRows } from '../../sql/database.js';
import { literal } from '../../sql/quote.js';
import type { WindowSum } from '../program.js';

const PRECISION = 53;
const LEAST_EXPONENT = -1074;
/** Beyond 2 to this power, a sum of limbs or a value in units of the last limb could overflow. */
const EXTREME = 960;

/** SQL for the sum or the mean over these rows. Their range decides the limbs, and has no bearing on the result. */
export async function sumSql(database: Database, sum: WindowSum, relation: string, rows: number): Promise<string> {
  const { argument, over, isMean, mostRows = rows } = sum;
  const [[least, greatest, hasInfinity]] = await queryRows<[number, number, boolean]>(
    database,
    `select coalesce(min(size) filter (size > 0 and isfinite(size)), 1), coalesce(max(size) filter (isfinite(size)), 0),
       coalesce(bool_or(isinf(size)), false)
     from (select abs(${argument}) as size from ${relation})`,
  );
  const count = `count(${argument}) ${over}`;
  const total = (terms: string) => `shoal_total(${terms}, ${isMean ? count : 1})`;
  const top = Math.floor(Math.log2(Math.max(least, greatest))) + 1;
  if (top > EXTREME) return total(`list(${argument}) ${over}`);
  // The logarithm of a value just below a power of two is rounded up, hence the spare bit.
  const bottom = Math.max(LEAST_EXPONENT, Math.floor(Math.log2(least)) - PRECISION);
  const width = PRECISION - Math.ceil(Math.log2(Math.min(mostRows, rows) + 1));
  const finite = hasInfinity ? `if(isinf(${argument}), 0, ${argument})` : argument;
  const cuts = [finite];
  for (let exponent = bottom + width; exponent < top; exponent += width) {
    const unit = literal(2 ** exponent);
    const cut = `trunc(${finite} / ${unit}) * ${unit}`;
    const isWhole = `abs(${finite}) >= ${literal(2 ** (exponent + PRECISION))}`;
    cuts.push(top - exponent > EXTREME ? `if(${isWhole}, ${finite}, ${cut})` : cut);
  }
  const limbs = cuts.map((cut, at) => (at + 1 < cuts.length ? `${cut} - ${cuts[at + 1]}` : cut));
  if (hasInfinity) limbs.push(`${argument} - ${finite}`);
  const sums = limbs.map((limb) => `sum(${limb}) ${over}`);
  // One addition rounds once, and so rightly.
  return sums.length > 2 ? total(`[${sums.join(', ')}]`) : `(${sums.join(' + ')})${isMean ? ` / ${count}` : ''}`;
}
