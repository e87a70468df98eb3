import { expect, test } from 'vitest';
import { findNameColumn, isIdentifier, warnOfPossibleIdentifiers } from '../../lib/analysis/identifiers.js';
import { randomStream } from '../../lib/math/random.js';
import { normalStream } from '../kmeans/oracle.js';

const ROWS = 1000;
const repeating = { distinct: 40, min: 0, max: 5000 };
const unique = { distinct: ROWS, min: 7, max: 90_000 };
const consecutive = { distinct: ROWS, min: 1, max: ROWS };

test.each([
  ['LocationID', repeating, true],
  ['id_number', repeating, true],
  ['customerid', repeating, true],
  ['paid', unique, false],
  ['c1', consecutive, true],
  ['Invoice No', unique, true],
  ['Jersey Number', repeating, false],
  ['salary', unique, false],
])('%s with %j is an identifier: %s', (name, figures, expected) => {
  expect(isIdentifier({ name, type: 'integer', nulls: 0, approximate: [], ...figures }, ROWS)).toBe(expected);
});

test('among a few rows, consecutive values are a measurement unless the name says otherwise', () => {
  const column = { type: 'integer', nulls: 0, approximate: [], distinct: 5, min: 1, max: 5 };
  expect(isIdentifier({ ...column, name: 'x' }, 5)).toBe(false);
  expect(isIdentifier({ ...column, name: 'index' }, 5)).toBe(true);
});

const random = randomStream(1);
const normal = normalStream(2);
const between = (least: number, most: number) => () => least + (most - least) * random();
const phone = () => [212, 415, 617, 917][Math.floor(4 * random())] * 1e7 + between(2e6, 1e7)();
const withGaps = (first: number) => (row: number) => first + 3 * ((row * 7) % ROWS) + 2 * random();

function profileOf(name: string, draw: (row: number) => number, rows = ROWS) {
  const values = Array.from({ length: rows }, (_, row) => Math.floor(draw(row)));
  const mean = values.reduce((sum, value) => sum + value) / rows;
  const stddev = Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (rows - 1));
  const [min, max, distinct] = [Math.min(...values), Math.max(...values), new Set(values).size];
  return { name, type: 'integer', nulls: 0, approximate: [], distinct, min, max, mean, stddev };
}

test.each([
  ['customer', between(1e8, 1e9), 'left out'],
  ['c1', between(1e8, 1e9), 'left out'],
  ['c1', between(0, 1e9), 'left out'],
  ['kontakt', phone, 'left out'],
  ['mobile', () => 7.7e9 + 1e8 * normal(), 'left out'],
  ['konto', withGaps(40_000), 'left out'],
  ['konto', withGaps(500_000_000), 'left out'],
  ['tax_number', between(1e8, 1e9), 'left out'],
  ['c1', () => 5e8 + 5e7 * normal(), 'doubted'],
  ['c1', () => Math.exp(18 + normal()), 'kept'],
  ['c1', () => 5e6 + 5e5 * normal(), 'kept'],
  ['account_balance', between(1e8, 1e9), 'kept'],
  ['revenue per customer', between(1e8, 1e9), 'kept'],
  ['population', between(1e6, 1e7), 'kept'],
  ['created_at', withGaps(1.7e9), 'kept'],
  ['number_of_subscribers', between(1e8, 1e9), 'kept'],
])('long numbers in %s, case %#', (name, draw, expected) => {
  const [column, warnings] = [profileOf(name, draw), []];
  warnOfPossibleIdentifiers({ warn: (code) => warnings.push(code) }, [column], ROWS);
  expect(isIdentifier(column, ROWS) ? 'left out' : warnings.length > 0 ? 'doubted' : 'kept').toBe(expected);
});

test('a row is known by its name before its address or its number', () => {
  const text = (name: string, min: string, distinct = ROWS) => ({
    name,
    type: 'text',
    nulls: 0,
    approximate: [],
    distinct,
    min,
    max: min,
  });
  const columns = [
    profileOf('id', (row) => row),
    text('photo', 'https://a'),
    text('club name', 'A', 20),
    text('player', 'Al'),
    text('Name', 'Al', 900),
  ];
  const chosen = [5, 4, 3].map((count) => findNameColumn({ columns: columns.slice(0, count), rows: ROWS })?.name);
  expect(chosen).toEqual(['Name', 'player', 'id']);
});
