import { f64At, i32At, pointAt, setF64, setI32, squaredDistance } from './arrays';

/**
 * Merges weighted centroids in place until k are left, each time the two whose union adds least to the SSE (Ward, 1963).
 * A centroid that has gone gets a weight of -1. `rises` gets what each merge added. `partners` and `costs` are scratch.
 */
export function mergeCheapest(
  centres: usize,
  weights: usize,
  count: i32,
  k: i32,
  rises: usize,
  partners: usize,
  costs: usize,
): void {
  for (let label = 0; label < count; label++) findPartner(label, centres, weights, count, partners, costs);
  for (let merges = 0; merges < count - k; merges++) {
    let kept = -1;
    for (let label = 0; label < count; label++)
      if (f64At(weights, label) >= 0 && (kept < 0 || f64At(costs, label) < f64At(costs, kept))) kept = label;
    const gone = i32At(partners, kept);
    const weight = f64At(weights, kept) + f64At(weights, gone);
    const share = weight > 0 ? f64At(weights, gone) / weight : 0;
    setF64(rises, merges, f64At(costs, kept));
    setF64(weights, kept, weight);
    setF64(weights, gone, -1);
    for (let to = pointAt(centres, kept), from = pointAt(centres, gone); to < pointAt(centres, kept + 1); to += 8) {
      store<f64>(to, load<f64>(to) + share * (load<f64>(from) - load<f64>(to)));
      from += 8;
    }
    // A union is never a cheaper partner than both its halves were, so all other partners stand.
    for (let label = 0; label < count; label++) {
      const partner = i32At(partners, label);
      if (f64At(weights, label) >= 0 && (partner === kept || partner === gone))
        findPartner(label, centres, weights, count, partners, costs);
    }
  }
}

function findPartner(label: i32, centres: usize, weights: usize, count: i32, partners: usize, costs: usize): void {
  const own = f64At(weights, label);
  let least: f64 = Infinity;
  let partner = -1;
  for (let other = 0; other < count; other++) {
    const weight = f64At(weights, other);
    if (other === label || weight < 0) continue;
    const squared = inline.always(squaredDistance(pointAt(centres, label), pointAt(centres, other)));
    const cost = own > 0 ? (own / (own + weight)) * weight * squared : 0;
    if (partner >= 0 && !(cost < least)) continue;
    least = cost;
    partner = other;
  }
  setF64(costs, label, least);
  setI32(partners, label, partner);
}
