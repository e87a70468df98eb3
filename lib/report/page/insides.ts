// The models that can be read: the top of a tree, and a linear model's coefficients.
import { abridge, countOf, formatCount } from '../../job/wording.js';
import type { DrawnNode, DrawnSplit, LinearTerm, ModelView, SomeCategories } from '../../result/drawing.js';
import { formatShare } from '../../result/findings.js';
import { figure, name, table } from '../draw/blocks.js';
import { formatTime, formatValue, percent } from '../draw/format.js';
import { type Content, type Html, html } from '../draw/html.js';

const MOST_CLASSES = 12;

export function insides(view: ModelView, label: string): Content {
  return [treeTop(view, label), coefficients(view, label)];
}

function treeTop({ tree, classes, positive = 1 }: ModelView, label: string): Content {
  if (!tree) return undefined;
  const outputOf = ({ prediction }: DrawnNode) =>
    classes?.length === 2 ? positive : prediction.indexOf(Math.max(...prediction));
  const all = (node: DrawnNode): DrawnNode[] => [node, ...(node.split?.sides.flatMap(all) ?? [])];
  const values = all(tree).map((node) => node.prediction[outputOf(node)]);
  const [low, high] = classes ? [0, 1] : [Math.min(...values), Math.max(...values)];
  const draw = (node: DrawnNode, condition: string): Html => {
    const { split, share, goesOn } = node;
    const value = node.prediction[outputOf(node)];
    const prediction = classes
      ? `${formatShare(value)} ${abridge(String(classes[outputOf(node)]), 20)}`
      : formatValue(value, 4);
    const sides = split && html`<ul>${split.sides.map((side, index) => draw(side, conditionOf(split, index)))}</ul>`;
    return html`<li><div style="--share:${percent((value - low) / (high - low) || 0)}"><span>${condition}</span><b>${prediction}</b><small>${formatShare(share)} of the rows${goesOn && ', split further'}</small></div>${sides}</li>`;
  };
  const says = classes
    ? classes.length === 2
      ? 'the chance of one class'
      : 'the likeliest class'
    : `the mean ${abridge(label, 40)}`;
  return figure({
    title: 'The top of the tree',
    notes: [`Read from the left. Each box gives ${says} among the training rows that reach it.`],
    body: html`<div class="scroll"><ul class="tree">${draw(tree, 'All rows')}</ul></div>`,
    width: 'full',
  });
}

function conditionOf({ feature, type, threshold, categories, missing }: DrawnSplit, side: number): string {
  const column = abridge(feature, 32);
  if (threshold === undefined && !categories) return `${column} is ${side === 0 ? 'present' : 'missing'}`;
  const orMissing = missing === side ? ', or missing' : '';
  if (categories) return `${column} is ${side === 0 ? '' : 'not '}${anyOf(categories)}${orMissing}`;
  const value = type === 'time' ? formatTime(Math.floor(Number(threshold)) * 1000) : formatValue(Number(threshold));
  return `${column} ${side === 0 ? '≤' : '>'} ${value}${orMissing}`;
}

function coefficients({ coefficients, classes, positive = 1 }: ModelView, label: string): Content {
  if (!coefficients) return undefined;
  const { intercepts, terms, omitted } = coefficients;
  const isBinary = classes?.length === 2;
  const sign = isBinary && positive === 0 ? -1 : 1;
  const rows = [
    ...terms.map((term) => ({ ...term, when: whenOf(term) })),
    { feature: 'Intercept', per: undefined, when: 'with every number at 0', values: intercepts },
  ];
  type Row = (typeof rows)[number];
  const heads = classes && !isBinary ? classes.slice(0, MOST_CLASSES).map(String) : ['Adds'];
  const signed = (value: number) => `${value > 0 ? '+' : ''}${formatValue(value + 0, 4)}`;
  const odds = {
    head: 'Odds ×',
    cell: ({ per, values }: Row) => per && formatValue(Math.exp(sign * values[0]), 4),
    value: ({ per, values }: Row) => per && Math.exp(sign * values[0]),
    className: 'number quiet',
  };
  const target = classes
    ? isBinary
      ? `the log-odds of ${abridge(String(classes[positive]), 40)}`
      : "each class's margin"
    : `the predicted ${abridge(label, 40)}`;
  return figure({
    title: 'Coefficients',
    notes: [
      `What each adds to ${target}, in the column's own units, with the other features held fixed. The most important come first.`,
      omitted > 0 && `The model file has ${countOf(omitted, 'more term')}.`,
      classes && classes.length > MOST_CLASSES && `Shows ${MOST_CLASSES} of ${formatCount(classes.length)} classes.`,
    ],
    body: table<Row>(
      rows,
      [
        { head: 'Feature', cell: ({ feature }) => name(feature, 36), className: 'text' },
        { head: '', cell: ({ when }) => when, className: 'text quiet' },
        ...heads.map((head, output) => ({
          head,
          cell: ({ values }: Row) => signed(sign * values[output]),
          value: ({ values }: Row) => sign * values[output],
          className: 'number',
        })),
        ...(isBinary ? [odds] : []),
      ],
      { shown: 10, noun: 'term', className: 'coefficients' },
    ),
    width: heads.length > 3 ? 'full' : 'half',
  });
}

function whenOf({ per, standIn }: LinearTerm): string {
  if (typeof per === 'object') return `is ${anyOf(per)}`;
  if (per === 'missing')
    return standIn === undefined ? 'is missing' : `is missing, and so taken as ${formatValue(standIn, 4)}`;
  return per === 'day' ? 'for each day since 1970' : 'for each 1';
}

function anyOf({ named, count }: SomeCategories): string {
  const items = [
    ...named.map((category) => abridge(category, 24)),
    ...(count > named.length ? [countOf(count - named.length, 'other')] : []),
  ];
  return items.length > 1 ? `${items.slice(0, -1).join(', ')} or ${items.at(-1)}` : items[0];
}
