import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { startPostgres } from '../postgres/server.js';
import { runStudy } from '../support/study.js';

test('the games study writes its three tables to PostgreSQL', async () => {
  const server = await startPostgres('password');
  const client = new pg.Client(server.url);
  onTestFinished(async () => {
    await client.end();
    server.stop();
  });
  await client.connect();
  const { queries } = await runStudy('games', [], { GAMES_DATABASE_URL: server.url });
  const { rows } = await client.query(`
    select count(*)::integer as games, count(*) filter (where hit)::integer as hits, avg(scaled_sales) as mean,
      (select count(*)::integer from games_by_rating) as ratings,
      (select count(distinct title)::integer from ratings where title in (select "Name" from games)) as titles
    from games`);
  expect(rows[0]).toMatchObject({
    games: 237,
    hits: 60,
    mean: expect.closeTo(0.019267629, 8),
    ratings: queries.by_rating.rows,
  });
  expect(rows[0].titles).toBeGreaterThan(200);
});
