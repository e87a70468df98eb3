import { expect, test } from 'vitest';
import { read, readText } from '../support/read.js';
import { folderWith } from '../support/run.js';

const lines = (text: string) => `${text.replaceAll(' / ', '\n')}\n`;
const BODY = '2024-01-02,10.5,100 / 2024-01-03,11.5,200';
const TABLE = `Date,Close,Volume / ${BODY}`;
const ROWS = [
  ['2024-01-02', 10.5, 100],
  ['2024-01-03', 11.5, 200],
];
const DETAILS = ['Name:,Ann', 'Account:,123', 'From:,2024-01-01', 'Kind:,all', 'Balance:,5.5'].join(' / ');

test.for([
  ["pandas' levels", `Price,Close,Volume / Ticker,ABC,ABC / Date,, / ${BODY}`, 'units-row'],
  [
    "a survey's questions and ids",
    `Date,Close,Volume / When?,How much?,How many? / {a},{b},{c} / ${BODY}`,
    'units-row',
  ],
  [
    'units and methods',
    `TOA5,site,CR1000,1,x,y / Date,Close,Volume / TS,m,kg / ,Avg,Tot / ${BODY}`,
    'lines-above',
    'units-row',
  ],
  ['a narrower table of facts', `lat,lon / 52.5,13.4 /  / ${TABLE}`, 'lines-above'],
  ['a table of facts as wide', `lat,lon,zone / 52.5,13.4,GMT /  / ${TABLE}`, 'lines-above'],
  ['a table of facts as wide, and no gap', `source,id,zone / NSRDB,145,GMT / ${TABLE}`, 'lines-above'],
  ['a wider table of facts', `id,lat,lon,height,zone / 7,52.5,13.4,38,GMT / ${TABLE}`, 'lines-above'],
  ['more narrow lines than rows', `Statement / ${DETAILS} / ${DETAILS.replaceAll(':', '')} / ${TABLE}`, 'lines-above'],
  ['lines with another delimiter', `a; b / c; d / e; f / g; h / i; j /  / ${TABLE}`, 'lines-above'],
  [
    'pairs that look like a table',
    `Station,Oslo / Latitude,59.9 / Longitude,10.7 / Height,94 / ${TABLE}`,
    'lines-above',
  ],
  ['more remarks than a sample holds', `${'##contig=<ID=1,length=5> / '.repeat(450)}${TABLE}`, 'lines-above'],
  ['an Italian source', `${TABLE} / Fonte: Istat, 2024`, 'notes-below'],
  ['a Russian source', `${TABLE} / Источник: Росстат,,`, 'notes-below'],
  ['a rule and a note', `${TABLE} / __________ / Stand 2020`, 'notes-below'],
  ['Chinese notes', `${TABLE} / 注：数据为初步统计`, 'notes-below'],
  [
    'numbered footnotes',
    `${TABLE} /  / 1,Figures are not final, / 2,"Revised, as of May",`,
    'notes-below',
    'empty-rows',
  ],
  ['the end of a dump', `${TABLE} / \\.`, 'notes-below'],
] as const)('the table is found beside %s, also by its detected settings', async ([, text, ...warnings]) => {
  const whole = await readText(lines(text));
  expect(whole).toMatchObject({ names: ['Date', 'Close', 'Volume'], types: ['date', 'number', 'integer'], rows: ROWS });
  expect([...whole.warnings.keys()]).toEqual(warnings);
  expect((await read(whole.plan.settings)).rows).toEqual(ROWS);
});

test.for([
  ['Price,Close,Close / Ticker,A,B / Date,, / 2024-01-02,10.5,100', ['Date', 'Close_A', 'Close_B'], 1],
  ['id,Age,Q, / ,Open,Yes,No / 1,x,y, / 2,z,,w', ['id', 'Age', 'Q', 'unnamed'], 2],
  ['Q1,Q2 / Name?,Town? / {a},{b} / Ann,Oslo / Bo,Rome', ['Q1', 'Q2'], 2],
  [`${DETAILS} / who,what,where / Ann,tea,Oslo`, ['who', 'what', 'where'], 1],
  ['PLACE,Oslo,NO / PERIODS,1 / 7,2,3,4,5,6,7 / 2,2,3,4,5,6,7', ['c1', 'c2', 'c3', 'c4', 'c5', 'c6', 'c7'], 2],
  ['land,n / Peru,1 / Mali,2 / 1) Vorläufig, / Fuente: INE,', ['land', 'n'], 2],
  ['land,n / Peru,1 / Mali,2 / Bemerkungen / Schätzung', ['land', 'n'], 2],
  ['land,n,m / Peru,1,5 / Mali,2,6 / Laos,4,1 / Kokku,7,12', ['land', 'n', 'm'], 3],
  ['a,b,c / 16N,16N,1S / 1,2,x / 3,4,y', ['a', 'b', 'c'], 2],
  ['a,b,c,d,e / 1,2,3 / 4,5,6 / 7,8,9', ['a', 'b', 'c', 'd', 'e'], 3],
  ['GET,13:31:38 / PUT,22:13:29 / HEAD,04:37:27', ['c1', 'c2'], 3],
  ['id,Q1,Q2 / Response,How old?,Name / id,QID1,QID2 / R_1,34,Ann / R_2,35,Bo', ['id', 'Q1', 'Q2'], 2],
  ['year,n / 2020,1 / 2021,2 /  / Footnotes / 1,Provisional / 2,Revised', ['year', 'n'], 2],
  ['alue,n / Espoo,1 / Turku,2 / Tiedot ovat ennakollisia', ['alue', 'n'], 2],
  ['id,n / 1,5 / 2,6 / 3,7 / 4,declined', ['id', 'n'], 4],
  ['who,day / Ann,2024-01-01 / Bo,2024-01-02 /  / Cy,soon / Di,2024-01-03', ['who', 'day'], 4],
  ['film,n / Up,1 / Alien: Covenant,2', ['film', 'n'], 2],
  ['film,n / Dune: Two,1 / Alien: Covenant,', ['film', 'n'], 2],
  ['a,b,c / 1,2,3 / x,y,z / 4,5,6 / 7,8,9 / 1,2,3', ['a', 'b', 'c'], 5],
  ['a,b / 1,2 / 3,4 / 5,6 /  / c,d,e / 1,2,3', ['a', 'b'], 3],
] as const)('%j has the columns %j and %i rows', async ([text, names, rows]) => {
  const found = await readText(lines(text));
  expect([found.names, found.rows.length]).toEqual([names, rows]);
});

test.for([
  ['city,country / Oslo,Norway / Lima,Peru', true],
  ['red,small / red,small / red,small', true],
  ['land,2019 / Peru,5 / Mali,7', true],
  ['Ann,unknown / Bo,1 / Cy,2', true],
  ['Ann,NA / Bo,1 / Cy,2', true],
  ['name,n / Bo,1', false],
  ['Ann,0 / Bo,1', false],
] as const)('whether %j has a header is a guess: %s', async ([text, isGuess]) => {
  expect((await readText(lines(text))).warnings.has('header-guessed')).toBe(isGuess);
});

test.for(['a,b,c / 1,2, / 3,4 / 5,6 / 7,8,', 'a,b,c / 1,2 / 3,4 / 5,6 / 7,8'])(
  'in %j a row that lacks only the empty last field is whole',
  async (text) => {
    const { rows, warnings } = await readText(lines(text));
    expect(rows).toEqual([1, 3, 5, 7].map((a) => [a, a + 1, null]));
    expect(warnings.get('short-rows')).toContain(text.endsWith(',') ? '2 short rows' : '4 short rows');
  },
);

test('it is a bad row once any row fills that field, however late', async () => {
  const content = `a,b,c\n1,2\n${'3,4,\n'.repeat(500)}5,6,7\n`;
  await expect(readText(content, {}, { partitionSize: 2000 })).rejects.toThrow(
    'line 2: 2 fields where the header has 3',
  );
});

test('it is a bad row if it ends empty where the others do not', async () => {
  await expect(readText(lines('a,b,c / 1,2, / 34, / 5,6,'))).rejects.toThrow('line 3: 2 fields');
});

const FRACTIONS = '0.5,0.2,0.1 / 0.6,0.3,0.2 / 0.7,0.4,0.3';

test.for([
  [`1001,1002,2010 / ${FRACTIONS}`, ['1001', '1002', '2010']],
  ['sample,400.5,402.5,404.5 / a,0.5,0.2,0.1 / b,0.6,0.3,0.2 / c,0.7,0.4,0.3', ['sample', '400.5', '402.5', '404.5']],
  ['Date,1,5,30 / 2024-01-02,4.8,4.3,3.9 / 2024-01-03,4.7,4.4,3.8 / 2024-01-04,4.9,4.2,4.1', ['Date', '1', '5', '30']],
  ['land,2019,2020 / Chad,1990,2300 / Mali,2500,2600 / Peru,1500,1700', ['land', '2019', '2020']],
  [',7,3,9 / 7,0,5,7 / 3,5,0,3 / 9,7,3,0', ['unnamed', '7', '3', '9']],
] as const)('the numbers that start %j are names, with a warning', async ([text, names]) => {
  const found = await readText(lines(text));
  expect([found.names, found.rows.length]).toEqual([names, 3]);
  expect(found.warnings.get('header-guessed')).toContain('taken for the header');
});

test.for([
  ['310,101,205 / 1,0,0 / 0,1,1 / 2,1,0', true],
  [`2010,1001,1002 / ${FRACTIONS}`, true],
  [`0,0,0 / ${FRACTIONS}`, false],
  ['1,2,3 / 4,5,6 / 7,8,9 / 10,11,12', false],
  ['Ann,1990,1991 / Bo,1985,1986 / Cy,1970,1971 / Di,1960,1999', false],
] as const)('the numbers that start %j are a row, and that is a guess: %s', async ([text, isGuess]) => {
  const found = await readText(lines(text));
  expect([found.rows.length, found.warnings.has('header-guessed')]).toEqual([4, isGuess]);
});

test.for([
  ['id,Fruit, / ,Apple,Pear / 1,Apple, / 2,,Pear', ['id', 'Fruit', 'unnamed']],
  ['id,day,Happy / ,,Response / 1,2024-01-01,Yes / 2,2024-01-02,Yes', ['id', 'day', 'Happy']],
  [',v,v,w / ,mean,std,mean / k,,, / a,1.5,0.1,2 / b,2.5,0.2,3', ['k', 'v_mean', 'v_std', 'w']],
  [' id | name  / ----+------ /   1 | ann /   2 | bob / (2 rows)', ['id', 'name']],
  ['| id | name | / |---:|:---| / | 1 | ann | / | 2 | bob |', ['unnamed', 'id', 'name']],
  ['+--+---+ / |id|who| / +--+---+ / | 1|ann| / | 2|bob| / +--+---+', ['unnamed', 'id', 'who']],
] as const)('the header of %j has further rows', async ([text, names]) => {
  const found = await readText(lines(text));
  expect([found.names, found.rows.length, found.warnings.has('units-row')]).toEqual([names, 2, true]);
});

const LANDS = 'land,n,m / Peru,1,5 / Mali,2,6 / Laos,4,1';

test.for(['Stand 31.12.2023,,', 'Figures are rounded,,', 'Provisional,, / Unaudited,,', 'Average,2.3,4', ',7,'])(
  'a last %j stays a row, with a warning whose setting drops it',
  async (end) => {
    const content = lines(`${LANDS} / ${end}`);
    const { rows, warnings } = await readText(content);
    const skipFooter = Number(/skipFooter: (\d+)/.exec(warnings.get('footer-guessed'))[1]);
    expect([rows.length - skipFooter, (await readText(content, { skipFooter })).rows.length]).toEqual([3, 3]);
  },
);

test.for([
  ['Chad,,', 4, []],
  ['El Paso,,', 4, []],
  [',3,4', 4, []],
  [',7,12', 3, ['totals-row']],
] as const)('a last %j leaves %i rows, and warns %j', async ([end, count, codes]) => {
  const { rows, warnings } = await readText(lines(`${LANDS} / ${end}`));
  expect([rows.length, [...warnings.keys()]]).toEqual([count, codes]);
});

test.for([
  ['', ['c1', 'c2'], []],
  ['who,city\n', ['who', 'city'], ['header-guessed']],
] as const)("an engine's parts of text that start with %j lose no row", async ([header, names, codes]) => {
  const parts = { 'part-00000.csv': `${header}Ann,Oslo\nBo,Rome\n`, 'part-00001.csv': `${header}Cy,Bern\n` };
  const found = await read(folderWith(parts));
  expect([found.names, found.rows.length, [...found.warnings.keys()]]).toEqual([names, 3, codes]);
});

test.for([
  ['Provisional,,', 'Zimbabwe,3,3', ['footer-guessed']],
  ['Rounded,,', 'Zimbabwe,3,3 / Togo,5,2', ['footer-guessed']],
  ['Chad,,', 'Zimbabwe,3, / Togo,5,2', []],
  ['Peru,,', 'Zimbabwe,3,3 / Togo,5,2', []],
] as const)('the lone word %j below %j warns %j', async ([end, more, codes]) => {
  expect([...(await readText(lines(`${LANDS} / ${more} / ${end}`))).warnings.keys()]).toEqual(codes);
});
