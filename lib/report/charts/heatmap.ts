import { extent } from 'd3';
import { tip } from '../draw/format.js';
import { drawHeat } from '../draw/heat.js';
import { amountOf, type Drawable, type Drawing, line, namedSlots } from './drawing.js';

export function drawHeatmap(drawable: Drawable): Drawing {
  const [across, down] = drawable.tally.dimensions;
  const [columns, rows] = [namedSlots(across), namedSlots(down)];
  const amount = amountOf(drawable);
  const shown = drawable.tally.cells.filter(({ at }) => at[0] < columns.labels.length && at[1] < rows.labels.length);
  const amounts = new Map(shown.map((cell) => [String(cell.at), amount.of(cell)]));
  const [least = 0, most = 0] = extent(amounts.values());
  const negative = least < 0;
  const high = negative ? Math.max(-least, most) : most;
  const low = negative ? -high : least;
  // Ranges of numbers run upwards, as on any other y axis.
  const slots = down.kind === 'bins' ? [...rows.labels.keys()].reverse() : [...rows.labels.keys()];
  const body = drawHeat({
    rows: slots.map((slot) => rows.labels[slot]),
    columns: columns.labels,
    rowTitle: down.field.name,
    columnTitle: across.field.name,
    cell(row, column) {
      const value = amounts.get(String([column, slots[row]]));
      if (value === undefined) return undefined;
      return {
        shade: negative ? value / high : 0.06 + 0.94 * (high > low ? (value - low) / (high - low) : 1),
        value,
        text: amount.short(value),
        title: tip(
          line(across.field.name, columns.labels[column]),
          line(down.field.name, rows.labels[slots[row]]),
          amount.line(value),
        ),
      };
    },
    key: { title: amount.title, low: amount.short(low), high: amount.short(high), negative },
  });
  return {
    title: `${amount.title} by ${down.field.name} and ${across.field.name}`,
    body,
    notes: [columns.note, rows.note],
    wide: columns.labels.length > 10,
  };
}
