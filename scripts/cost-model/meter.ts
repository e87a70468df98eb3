import { join } from 'node:path';
import { CopyObjectCommand, type S3Client } from '@aws-sdk/client-s3';
import { type Rates, type RoundRates, type Use, useOf, weighted } from '../../lib/cloud/estimate/use.js';
import { SPLIT_REQUEST_BYTES } from '../../lib/cloud/settings.js';
import { shareMemory } from '../../lib/engine/budget.js';
import type { Host } from '../../lib/engine/context.js';
import { Engine } from '../../lib/engine/engine.js';
import { keysOf } from '../../lib/engine/graph.js';
import { FINISHED, outputsOf, roundPlan, runDefinition } from '../../lib/engine/run-state.js';
import { WarmCache } from '../../lib/engine/warm-cache.js';
import { parseJob } from '../../lib/job/parse.js';
import { planRun } from '../../lib/phases.js';
import { DatabasePool } from '../../lib/sql/database-pool.js';
import { S3Sources } from '../../lib/store/s3-sources.js';
import { S3Store } from '../../lib/store/s3-store.js';
import { ifStored } from '../../lib/store/store.js';
import { memoryS3 } from './memory-s3.js';

const MB = 2 ** 20;

export interface Metering {
  readonly csv: Buffer;
  readonly job: object;
  readonly memoryBytes: number;
  readonly folder: string;
}

interface MeteredRound {
  readonly phase: string;
  readonly tasks: number;
  readonly merges: boolean;
  readonly ofTasks: Use;
  readonly ofReduce: Use;
}

/** Runs a job in few partitions and in many. The difference tells what each partition costs, whatever its size. */
export async function ratesOf(metering: Metering, [few, many]: readonly [number, number]): Promise<RoundRates[]> {
  const megabytes = metering.csv.length / MB;
  const [coarse, fine] = [await meterJob(metering, few), await meterJob(metering, many)];
  if (coarse.length !== fine.length) throw new Error('The partition size changed the number of rounds');
  return coarse.map(({ phase, tasks, merges, ...uses }, index) => {
    const byPartition = tasks === few && fine[index].tasks === many;
    const split = (call: keyof typeof uses, grows: boolean): Rates => {
      const perPartition = useOf((field) => Math.max(0, fine[index][call][field] - uses[call][field]) / (many - few));
      const rest = useOf((field) => Math.max(0, uses[call][field] - few * perPartition[field]));
      return grows ? { perPartition, perMegabyte: weighted([rest, 1 / megabytes]) } : { perPartition, fixed: rest };
    };
    // A classifier's tasks go by trees and shards, and their work grows with the rows all the same.
    const grows = byPartition || (phase === 'Classify' && tasks > 0);
    const rates = { ofTasks: split('ofTasks', grows), ofReduce: split('ofReduce', false) };
    return { phase, tasks: grows ? undefined : Math.max(1, tasks), merges, ...rates };
  });
}

/** Runs a job on this thread and on S3's requests. Each round starts with a cold cache, as a function's may. */
async function meterJob({ csv, job: settings, memoryBytes, folder }: Metering, partitions: number) {
  const partitionSize = Math.ceil(csv.length / partitions);
  const job = parseJob({ ...settings, input: 's3://input/rows.csv', partitionSize });
  const counted = useOf(() => 0);
  const objects = new Map([['rows.csv', csv]]);
  const [s3, backgroundS3] = [memoryS3(objects, counted), memoryS3(objects, counted, { isOverlapped: true })];
  const transfersBy = (client: S3Client) => ({
    store: new S3Store(client, 'scratch', 'run/'),
    sources: new S3Sources(client, SPLIT_REQUEST_BYTES),
  });
  const { taskBytes, cacheBytes } = shareMemory(memoryBytes, 1);
  const databases = new DatabasePool();
  const host = (): Host => ({
    ...transfersBy(s3),
    background: transfersBy(backgroundS3),
    cache: new WarmCache(cacheBytes),
    resources: { workers: 2, threads: 1, memoryBytes: taskBytes, taskBytes, diskBytes: 10 * 2 ** 30 },
    databases,
    tempRoot: join(folder, 'temp'),
    publish: async (CopySource, Key) =>
      void (await s3.send(new CopyObjectCommand({ CopySource, Bucket: 'output', Key }))),
    secret: () => Promise.reject(new Error('The metered job has no secret')),
  });
  const measure = async (call: (engine: Engine) => Promise<unknown>, own = host()): Promise<Use> => {
    const [before, cpu] = [{ ...counted }, process.cpuUsage()];
    await call(new Engine(planRun, own));
    const { user, system } = process.cpuUsage(cpu);
    return weighted([counted, 1], [before, -1], [{ cpuSeconds: (user + system) / 1e6 }, 1]);
  };
  let cursor = { phase: '', round: 0, tasks: 0 };
  const planning = await measure(async (engine) => {
    cursor = await engine.start({ runId: 'metered', job, startedAt: Date.now() });
  });
  const rounds: MeteredRound[] = [{ phase: 'Plan', tasks: 0, merges: false, ofTasks: weighted(), ofReduce: planning }];
  while (cursor.phase !== FINISHED) {
    const { phase, round, tasks } = cursor;
    // The bulk of what Preprocess reduces is the profiles, which go to a tree of their own.
    const merges =
      phase === 'Preprocess' ||
      (await roundPlan(round).read(host())).every(
        (fanOut) => planRun(job)[fanOut.instance].phase.rounds.find(({ name }) => name === fanOut.round)?.merge,
      );
    const ofTasks = await measure(
      async (engine) => {
        const share = engine.openShare(round, [0, tasks]);
        for (let index = 0; index < tasks; index++) await share.runTask(index);
        await share.close();
      },
      await withBearings(host(), round),
    );
    const ofReduce = await measure(async (engine) => {
      cursor = await engine.reduce(round);
    });
    rounds.push({ phase, tasks, merges, ofTasks, ofReduce });
  }
  databases.close();
  return rounds;
}

/** The model bills each invocation for fetching the job, the plan and its inputs' outputs, so its tasks are not metered for that. */
async function withBearings(host: Host, round: number): Promise<Host> {
  const { job, runId } = await runDefinition.load(host);
  await roundPlan(round).load(host);
  for (const key of keysOf(planRun(job), runId)) await ifStored(outputsOf(key).load(host));
  return host;
}
