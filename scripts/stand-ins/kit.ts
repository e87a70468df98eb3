import { randomKey, randomStream } from '../../lib/math/random.js';

/** A study's made-up files, by the names that its real ones have. */
export type StandIn = (random: Random) => Record<string, string>;

export type Field = string | number | undefined;

export class Random {
  /** A number in [0, 1). */
  readonly next: () => number;

  constructor(study: string) {
    this.next = randomStream(randomKey(0, study));
  }

  between(low: number, high: number): number {
    return low + (high - low) * this.next();
  }

  /** Both ends included. */
  integer(low: number, high: number): number {
    return Math.floor(this.between(low, high + 1));
  }

  chance(probability: number): boolean {
    return this.next() < probability;
  }

  normal(mean = 0, deviation = 1): number {
    return mean + deviation * Math.sqrt(-2 * Math.log(1 - this.next())) * Math.cos(2 * Math.PI * this.next());
  }

  /** The greater the `skew`, the likelier the first items. */
  pick<Item>(items: readonly Item[], skew = 1): Item {
    return items[Math.floor(this.next() ** skew * items.length)];
  }
}

export function times<Item>(count: number, make: (index: number) => Item): Item[] {
  return Array.from({ length: count }, (_, index) => make(index));
}

export function clamp(value: number, low: number, high: number): number {
  return Math.max(low, Math.min(high, value));
}

/** No field may need quotes. */
export function csv(header: readonly string[], rows: readonly (readonly Field[])[], delimiter = ','): string {
  return [...(header.length > 0 ? [header] : []), ...rows].map((row) => `${row.join(delimiter)}\n`).join('');
}
