import { range } from 'd3';
import { ACCENT, NEUTRAL, paletteColour, rampColour, type Series } from '../draw/colours.js';
import { PALETTE_SIZE } from '../tally/plan.js';
import { type Dimension, MISSING, slotsOf } from '../tally/tally.js';
import { labelsOf } from './drawing.js';

/** Colours by value, as text. */
export type Colours = ReadonlyMap<string, string>;

/** Gives out the colours of the job's charts. A value keeps its colour from chart to chart. */
export class Palette {
  private readonly given = new Map<string, Colours>();

  /** `fixed` are the colours of clusters and classes, by the name of a column that holds them. */
  constructor(private readonly fixed: ReadonlyMap<string, Colours>) {}

  seriesOf(dimension: Dimension | undefined): Series[] {
    if (!dimension) return [{ label: '', colour: ACCENT }];
    const labels = labelsOf(dimension);
    if (dimension.kind === 'bins') {
      return labels.map((label, slot) => ({ label, colour: rampColour(slot + 1, labels.length + 1) }));
    }
    const values = valuesOf(dimension);
    const colours = this.coloursOf(
      dimension,
      values.filter((value) => value !== MISSING),
    );
    return labels.map((label, slot) => ({ label, colour: colours.get(values[slot]) ?? NEUTRAL }));
  }

  /** The colour of each group along an axis, if they are clusters or classes. */
  ofGroups(dimension: Dimension | undefined): string[] | undefined {
    const colours = dimension && this.fixed.get(dimension.field.name);
    if (!dimension || !colours || dimension.kind === 'bins') return undefined;
    const values = valuesOf(dimension);
    return range(slotsOf(dimension)).map((slot) => colours.get(values[slot]) ?? NEUTRAL);
  }

  private coloursOf({ field, kind }: Dimension, values: readonly string[]): Colours {
    // Text that a query has renamed is known by its values.
    const alike = [...this.fixed.values(), ...this.given.values()].find(
      (colours) => kind === 'names' && values.length > 1 && values.every((value) => colours.has(value)),
    );
    const known = new Map(this.given.get(field.name) ?? this.fixed.get(field.name) ?? alike);
    const taken = new Set(values.map((value) => known.get(value)));
    for (const value of values.filter((each) => !known.has(each))) {
      const free = range(PALETTE_SIZE)
        .map(paletteColour)
        .filter((colour) => !taken.has(colour));
      const used = new Set(known.values());
      const colour = free.find((each) => !used.has(each)) ?? free[0] ?? NEUTRAL;
      known.set(value, colour);
      taken.add(colour);
    }
    this.given.set(field.name, known);
    if (field.isCluster) return known;
    // Past ten values colours repeat. Where two alike meet in one chart, telling them apart comes first.
    const spare = range(PALETTE_SIZE)
      .map(paletteColour)
      .filter((colour) => !taken.has(colour));
    const seen = new Set<string | undefined>();
    return new Map(
      values.map((value) => {
        const colour = (seen.has(known.get(value)) && spare.shift()) || known.get(value);
        seen.add(colour);
        return [value, colour ?? NEUTRAL];
      }),
    );
  }
}

function valuesOf(dimension: Dimension): readonly string[] {
  return dimension.kind === 'names' ? dimension.names : dimension.kind === 'values' ? dimension.values.map(String) : [];
}
