import { describe, expect, test } from 'vitest';
import { columnOf } from '../../lib/columns/columns.js';
import { UserError } from '../../lib/job/user-error.js';
import { withDatabase } from '../../lib/sql/database.js';
import { checkRowExpression } from '../../lib/sql/row-expression.js';
import { folderWith } from '../support/run.js';

const columns = Object.entries({
  Price: 'DOUBLE',
  name: 'VARCHAR',
  'a "b"; c': 'BIGINT',
  tags: 'VARCHAR[]',
  place: 'STRUCT(city VARCHAR)',
  day: 'DATE',
}).map(([name, sqlType]) => columnOf(name, sqlType));

function check(sql: string) {
  const context = { tempFolder: folderWith(), resources: { threads: 1, memoryBytes: 2 ** 28 } };
  return withDatabase(context, (database) => checkRowExpression(database, sql, columns, 'filter'));
}

describe('a row expression', () => {
  test.each([
    ['price * 2 > 1e400', ['Price'], 'BOOLEAN'],
    ['"a ""b""; c" + 1 -- one more', ['a "b"; c'], 'BIGINT'],
    ["name.upper() || place.city || '; drop table'", ['name', 'place'], 'VARCHAR'],
    ['list_transform(tags, tag -> tag || name)', ['tags', 'name'], 'VARCHAR[]'],
    ['[len(tag) for tag in tags if tag <> name]', ['tags', 'name'], 'BIGINT[]'],
    ["name -> 'key'", ['name'], 'JSON'],
    ["array_to_string(tags, ',')", ['tags'], 'VARCHAR'],
    ['nullif(extract(year from day), 0)', ['day'], 'BIGINT'],
  ])('%s reads %j', async (sql, uses, sqlType) => {
    expect(await check(sql)).toMatchObject({ uses, sqlType });
  });

  test.each([
    ['prise > 1', /no column "prise". Did you mean "Price"/],
    ['name = "Ann"', /single quotes/],
    ['rowid', /no column "rowid"/],
    ['price - avg(price)', /avg\(\) is an aggregate.*\n.*let/],
    ['geomean(price)', /is an aggregate/],
    ['row_number() over ()', /window function.*\n.*derive/],
    ["(select count(*) from 'other.csv')", /subquery/],
    ['random() < 0.5', /differs each time/],
    ['day < current_date', /differs each time/],
    ['age(day)', /differs each time/],
    ["ago('1 day')", /differs each time/],
    ["getenv('HOME')", /outside the job's data/],
    ["current_setting('temp_directory')", /outside the job's data/],
    ['unnest(tags)', /several rows/],
    ['columns(*)', /Name each column/],
    ['$limit', /let step/],
    ['price, name', /not one SQL expression/],
    ['price from other', /not one SQL expression/],
    ['price; select 1', /not one SQL expression/],
    ['price) or (true', /syntax error/],
    ['price /* open', /unterminated/],
    ['name + 1', /No function matches.*VARCHAR/],
    ['uper(name)', /Did you mean "upper"/],
  ])('%s is refused', async (sql, message) => {
    const error = await check(sql).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(UserError);
    expect(error.message).toMatch(/^filter: /);
    expect(error.message).toMatch(message);
  });
});
