import { randomBytes } from 'node:crypto';
import { PutObjectCommand } from '@aws-sdk/client-s3';
import { nameOfJob } from '../../job/paths.js';
import type { Job } from '../../job/schema/job.js';
import { startRun } from '../executions.js';
import { COMMAND_UPLOADS, type RunRequest, runId } from '../layout.js';
import { type Deployment, needing } from './deployment.js';

/** Starts a job whose paths are all in S3. It does not wait for an event, which a new stack is slow to deliver. */
export async function submitJob(deployment: Deployment, job: Job): Promise<RunRequest> {
  const { s3, sfn, inputBucket, stateMachineArn } = deployment;
  const run = runId(new Date(), randomBytes(5).toString('hex'));
  const key = `${COMMAND_UPLOADS}${run}.job.json`;
  const name = nameOfJob(job);
  const { ETag = '' } = await needing(`s3:PutObject on ${inputBucket}`, () =>
    s3.send(new PutObjectCommand({ Bucket: inputBucket, Key: key, Body: JSON.stringify({ ...job, name }) })),
  );
  const request = { run, key, version: ETag.replaceAll('"', ''), name: name.replace(/[\\/]|^\./g, '_').slice(0, 200) };
  await needing('states:StartExecution', () => startRun(sfn, stateMachineArn, request));
  return request;
}
