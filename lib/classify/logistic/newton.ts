import { triangle } from '../../kernels/logistic.js';
import { type Evaluation, isFree, type Objective } from './objective.js';

/** Added to the diagonal, as one-hot terms and the softmax both leave directions in which nothing changes. */
const DAMPING = { relative: 1e-10, absolute: 1e-15 };
const MOST_SWEEPS = 1000;
/** Coordinate descent ends when a sweep gains this share of what the first did. */
const SWEEP_TOLERANCE = 1e-10;

/** The step to the least point of the objective's quadratic model, L1 penalty included. */
export function newtonStep(objective: Objective, at: Evaluation, packedHessian: Float64Array): Float64Array {
  const hessian = unpack(objective, packedHessian);
  return objective.l1.some(Boolean) ? descendCoordinates(hessian, at, objective.l1) : solve(hessian, at.gradient);
}

function unpack(objective: Objective, packed: Float64Array): Float64Array[] {
  const { outputs, weight, l2 } = objective;
  const pairOf = (a: number, b: number) => triangle(Math.max(a, b)) + Math.min(a, b);
  const rows = Array.from(l2, () => new Float64Array(l2.length));
  for (const [i, row] of rows.entries()) {
    for (let j = 0; j <= i && isFree(objective, i); j++) {
      if (!isFree(objective, j)) continue;
      const terms = pairOf(Math.floor(i / outputs), Math.floor(j / outputs));
      row[j] = packed[terms * triangle(outputs) + pairOf(i % outputs, j % outputs)] / weight;
      rows[j][i] = row[j];
    }
    row[i] += l2[i] + DAMPING.relative * row[i] + DAMPING.absolute;
  }
  return rows;
}

/** Solves H x = -g by Cholesky's method, in place. */
function solve(rows: Float64Array[], gradient: Float64Array): Float64Array {
  const step = gradient.map((slope) => -slope);
  for (const [i, row] of rows.entries()) {
    const floor = row[i] * DAMPING.relative;
    for (let j = 0; j <= i; j++) {
      const rest = row[j] - leadingDot(row, rows[j], j);
      row[j] = j < i ? rest / rows[j][j] : Math.sqrt(Math.max(rest, floor));
    }
    step[i] = (step[i] - leadingDot(row, step, i)) / row[i];
  }
  for (let i = rows.length - 1; i >= 0; i--) {
    step[i] /= rows[i][i];
    for (let j = 0; j < i; j++) step[j] -= rows[i][j] * step[i];
  }
  return step;
}

function leadingDot(left: Float64Array, right: Float64Array, length: number): number {
  let total = 0;
  for (let index = 0; index < length; index++) total += left[index] * right[index];
  return total;
}

function descendCoordinates(rows: Float64Array[], { coefficients, gradient }: Evaluation, l1: Float64Array) {
  const [point, slopes] = [coefficients.slice(), gradient.slice()];
  let firstGain = 0;
  for (let sweep = 0; sweep < MOST_SWEEPS; sweep++) {
    let gain = 0;
    for (let i = 0; i < rows.length; i++) {
      const row = rows[i];
      const unpenalised = point[i] - slopes[i] / row[i];
      const change = Math.sign(unpenalised) * Math.max(0, Math.abs(unpenalised) - l1[i] / row[i]) - point[i];
      if (change === 0) continue;
      point[i] += change;
      gain += row[i] * change * change;
      for (let j = 0; j < row.length; j++) slopes[j] += change * row[j];
    }
    firstGain ||= gain;
    if (gain <= firstGain * SWEEP_TOLERANCE) break;
  }
  return point.map((value, index) => value - coefficients[index]);
}
