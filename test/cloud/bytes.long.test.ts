// What runs read from S3, with the real handlers.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { stackWith } from '../infra/template.js';
import { fileWith, folderWith, run, sql } from '../support/run.js';
import { simulatedPipeline } from './support/pipeline.js';

const { aws, invoke, upload } = await simulatedPipeline(stackWith());

/** Deaths in the columns of Kaggle's PUBG file: 90 to a match, each player in about ten, some nulls and some repeats. */
const input = join(folderWith(), 'deaths.csv');
const uniform = (salt: string) => `(hash(i, '${salt}') % 1000000 / 1e6)`;
const near = (role: string, axis: string) =>
  `round(hash(i % 30, '${axis}') % 700000 + 50000 * (${uniform(role + axis)} + ${uniform(axis + role)}), 1) as ${role}_position_${axis}`;
const player = (role: string) =>
  `'player_' || hex(hash(hash(i, '${role}') % 40000) % 1000000) as ${role}_name, 1.0 + hash(i, '${role}s') % 99 as ${role}_placement`;
await sql(`copy (
  select 'weapon ' || hash(i) % 40 as killed_by, ${player('killer')}, ${near('killer', 'x')}, ${near('killer', 'y')},
    if(i % 97 = 0, null, ['ERANGEL', 'MIRAMAR'][i // 90 % 2 + 1]) as map, sha256((i // 90)::varchar) as match_id,
    hash(i, 'time') % 2000 as time, ${player('victim')}, ${near('victim', 'x')}, ${near('victim', 'y')}
  from (select if(range % 50 = 49, range - 12_345 % (range + 1), range) as i from range(1_000_000))
) to '${input}'`);
const rows = readFileSync(input);
aws.put('input/staged/deaths.csv', rows);

/** Lambda may give any step to a function that has seen nothing of the run. A call for another run makes it so. */
async function cold(_name, _payload, call) {
  await invoke('task', { input: { run: 'other', name: 'other', round: 1, share: [0, 0], concurrency: 1 }, retries: 0 });
  return call();
}

const head = rows.subarray(0, rows.indexOf('\n', 2_000_000) + 1);
aws.put('input/staged/head.csv', head);

async function resultOf(file: string, job: object, around?) {
  const { result } = await upload('a.job.json', JSON.stringify({ input: `staged/${file}`, ...job }), around);
  expect(result.status, result.error?.message).toBe('succeeded');
  return result;
}

const STUDY = {
  prepare: [
    { dropNulls: ['map', 'victim_position_x'] },
    { dedupe: true },
    { derive: { minute: 'time // 60' } },
    { scale: { columns: ['killer_placement', 'victim_placement'] } },
  ],
  cluster: { k: 20, features: ['victim_position_x', 'victim_position_y'] },
  queries: { weapons: 'select cluster, killed_by, count(*), avg(minute) from data group by all order by all' },
};

test('a run that cleans, clusters and queries reads under 2.2 times its input, though every worker is cold', async () => {
  const { cost, steps } = await resultOf('deaths.csv', STUDY, cold);
  expect(steps[1].rows).toBeLessThan(steps[0].rows);
  expect(cost.bytesRead / rows.length).toBeGreaterThan(1.5);
  expect(cost.bytesRead / rows.length).toBeLessThan(2.2);
});

test('it reads at most 2.2 times an input of one partition, whose worker keeps what it writes', async () => {
  const { cost } = await resultOf('head.csv', { ...STUDY, cluster: { ...STUDY.cluster, k: 2 } });
  expect(cost.bytesRead / head.length).toBeLessThanOrEqual(2.2);
});

test('a classifier counts and encodes from its own columns', async () => {
  const classify = {
    label: 'map',
    features: ['time'],
    group: 'killed_by',
    folds: 2,
    models: { tree: { maxDepth: 2 } },
  };
  const firstTasks: number[] = [];
  const watched = async (name, payload, call) => {
    const reply = await cold(name, payload, call);
    if (name === 'task' && payload.input.share[0] === 0) firstTasks.push(reply.usage.bytesRead);
    return reply;
  };
  await resultOf('head.csv', { classify, partitionSize: '1MB', report: false }, watched);
  // The sample's search for leaks and copies looks at every column, and so does Write.
  const [, counting, , encoding] = firstTasks;
  expect(Math.max(counting, encoding)).toBeLessThan(firstTasks.at(-1) / 2);
});

test("long shares, whose transfers overlap and whose parts are bundled, give the laptop's rows", async () => {
  const prepare = [
    { rename: { time: 'second' } },
    { dedupe: true },
    { derive: { minute: 'second // 60', pair: '[second]' } },
    { let: { middle: 'median(second)' } },
    { filter: 'second > $middle / 9' },
  ];
  const job = { ...STUDY, prepare, cluster: { ...STUDY.cluster, k: 2, maxIterations: 1 }, report: false };
  const before = aws.calls.length;
  const result = await resultOf('head.csv', { ...job, partitionSize: 30_000 });
  const laptop = (await run({ ...job, input: fileWith(head) })).result;
  expect([result.steps, result.cluster.sizes, result.queries]).toEqual([
    laptop.steps,
    laptop.cluster.sizes,
    laptop.queries,
  ]);
  const puts = aws.calls.slice(before).filter(({ action }) => action === 's3:PutObject');
  expect(puts.some(({ resource }) => resource.includes('/parts/0-7/'))).toBe(true);
});
