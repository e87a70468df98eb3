import { analysesOf } from '../../result/analyses.js';
import type { ClassifyResult } from '../../result/classify.js';
import type { Colours } from '../charts/palette.js';
import { paletteColour } from '../draw/colours.js';
import type { Material } from '../material.js';
import { PALETTE_SIZE } from '../tally/plan.js';

/** The colour of each class of a label, the same in every analysis of it. Of many, the commonest get one each. */
export function classColours({ result }: Material, label: string): Colours {
  const classes = analysesOf(result, 'classify').flatMap(({ figures }) =>
    figures.label === label ? ranked(figures) : [],
  );
  return new Map([...new Set(classes)].map((name, index) => [name, paletteColour(index)]));
}

function ranked({ classes, models, best }: ClassifyResult): string[] {
  const rows = (index: number) => (classes.length > PALETTE_SIZE && models[best]?.perClass[index].support) || 0;
  return [...classes.keys()].sort((a, b) => rows(b) - rows(a)).map((index) => String(classes[index]));
}

/** The first few that can be told apart by their colours. */
export function distinctlyColoured<Item extends { readonly colour: string }>(
  items: readonly Item[],
  most: number,
): Item[] {
  return items
    .filter((item, index) => items.findIndex(({ colour }) => colour === item.colour) === index)
    .slice(0, most);
}
