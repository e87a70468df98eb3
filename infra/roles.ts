// Each function's permissions, written out: CDK's grants add actions that no handler calls.

import { Aws } from 'aws-cdk-lib';
import * as iam from 'aws-cdk-lib/aws-iam';
import type * as logs from 'aws-cdk-lib/aws-logs';
import type * as s3 from 'aws-cdk-lib/aws-s3';
import type * as sfn from 'aws-cdk-lib/aws-stepfunctions';
import type { Construct } from 'constructs';
import { ENDINGS_FOLDER, FAILURE_FILE, LATEST_FILE, RUN_EVENTS, TURNS_FOLDER } from '../lib/cloud/layout.js';
import { acknowledge } from './acknowledge.js';
import type { Buckets } from './buckets.js';
import { type ShoalPipelineProps, type Source, secretsOf } from './props.js';

const READ = ['s3:GetObject'];
const WRITE = ['s3:PutObject'];

export function startRole(scope: Construct, logGroup: logs.ILogGroup, buckets: Buckets): iam.Role {
  const role = functionRole(scope, 'StartRole', logGroup);
  allowReading(role, { bucket: buckets.input });
  return role;
}

/** Plan, Task and Reduce share it, because Plan and Reduce run lone tasks themselves. */
export function workerRole(
  scope: Construct,
  logGroup: logs.ILogGroup,
  buckets: Buckets,
  props: ShoalPipelineProps,
): iam.Role {
  const { sources = [], decryptionKeys = [], vpc } = props;
  const role = functionRole(scope, 'WorkerRole', logGroup);
  for (const source of [{ bucket: buckets.input }, ...sources, { bucket: buckets.scratch }]) allowReading(role, source);
  allowWriting(role, buckets.scratch, [...WRITE, 's3:AbortMultipartUpload']);
  // A worker takes back a file that it published just as its run was stopped.
  allowWriting(role, buckets.output, [...WRITE, 's3:DeleteObject']);
  for (const { secret } of secretsOf(props)) {
    // Secrets Manager ends each ARN with six characters of its own choosing.
    allow(role, ['secretsmanager:GetSecretValue'], secret.secretFullArn ?? `${secret.secretArn}-??????`);
    secret.encryptionKey?.grantDecrypt(role);
  }
  const services = ['s3', 'secretsmanager'].map((service) => `${service}.*.${Aws.URL_SUFFIX}`);
  for (const { keyArn } of decryptionKeys)
    allow(role, ['kms:Decrypt'], keyArn, { StringLike: { 'kms:ViaService': services } });
  if (vpc) {
    role.addManagedPolicy(iam.ManagedPolicy.fromAwsManagedPolicyName('service-role/AWSLambdaVPCAccessExecutionRole'));
    acknowledge(role, 'IAM4', 'Lambda needs this policy to attach a function to a VPC.');
  }
  return role;
}

export function finishRole(
  scope: Construct,
  logGroup: logs.ILogGroup,
  buckets: Buckets,
  { databases = [] }: ShoalPipelineProps,
): iam.Role {
  const role = functionRole(scope, 'FinishRole', logGroup);
  allowReading(role, { bucket: buckets.scratch });
  allow(role, ['s3:DeleteObject'], buckets.scratch.arnForObjects('*'));
  allow(role, ['s3:ListBucket'], buckets.output.bucketArn);
  allowWriting(role, buckets.output, [...WRITE, 's3:DeleteObject']);
  allowWriting(role, buckets.scratch, WRITE, ENDINGS_FOLDER);
  allow(role, WRITE, buckets.scratch.arnForObjects(`*/${FAILURE_FILE}`));
  allow(role, READ, buckets.output.arnForObjects(`*${LATEST_FILE}`));
  const ownEvents = { StringEquals: { 'events:source': RUN_EVENTS.source } };
  allow(role, ['events:PutEvents'], arnOf('events', 'event-bus/default'), ownEvents);
  // Glue asks for each action on the table and on all that is above it.
  const tables = databases.flatMap((name) => ['catalog', `database/${name}`, `table/${name}/*`]);
  for (const resource of new Set(tables))
    allow(role, ['glue:GetTable', 'glue:CreateTable', 'glue:UpdateTable'], arnOf('glue', resource));
  return role;
}

export function turnRole(scope: Construct, logGroup: logs.ILogGroup, { scratch }: Buckets): iam.Role {
  const role = functionRole(scope, 'TurnRole', logGroup);
  allow(role, ['s3:ListBucket'], scratch.bucketArn);
  allowWriting(role, scratch, [...READ, ...WRITE, 's3:DeleteObject'], TURNS_FOLDER);
  return role;
}

/** A policy apart, because the state machine waits for the function, which waits for its role's own policy. */
export function allowWaking(scope: Construct, role: iam.Role, machine: sfn.StateMachine): void {
  const executions = arnOf('states', `execution:${machine.stateMachineName}:*`);
  const statements = [
    // IAM's reference gives this action no resource. It can wake only a task whose token it has.
    new iam.PolicyStatement({ actions: ['states:SendTaskSuccess'], resources: ['*'] }),
    new iam.PolicyStatement({ actions: ['states:DescribeExecution'], resources: [executions] }),
  ];
  const policy = new iam.Policy(scope, 'Waking', { roles: [role], statements });
  acknowledge(
    policy,
    'IAM5',
    'The wildcards are the pipeline’s own executions, and SendTaskSuccess, which takes no resource.',
  );
}

function arnOf(service: string, resource: string): string {
  return `arn:${Aws.PARTITION}:${service}:${Aws.REGION}:${Aws.ACCOUNT_ID}:${resource}`;
}

/** "" for a whole bucket, or else a folder's path with one "/", at its end. */
export function prefixOf({ folder = '' }: Source): string {
  return `${folder}/`.replace(/^\/+/, '').replace(/\/+$/, '/');
}

function functionRole(scope: Construct, id: string, logGroup: logs.ILogGroup): iam.Role {
  const role = new iam.Role(scope, id, { assumedBy: new iam.ServicePrincipal('lambda.amazonaws.com') });
  logGroup.grantWrite(role);
  acknowledge(role, 'IAM5', 'The wildcards stand for the keys of named buckets, which uploads and runs choose.');
  return role;
}

/** Listing goes with reading: without it, S3 answers 403 for a key that is only absent. */
function allowReading(role: iam.Role, source: Source): void {
  const { bucket } = source;
  const prefix = prefixOf(source);
  allow(role, READ, bucket.arnForObjects(`${prefix}*`));
  const withinFolder = { StringLike: { 's3:prefix': [`${prefix}*`, prefix.slice(0, -1)] } };
  allow(role, ['s3:ListBucket'], bucket.bucketArn, prefix ? withinFolder : undefined);
  bucket.encryptionKey?.grantDecrypt(role);
}

function allowWriting(role: iam.Role, bucket: s3.IBucket, actions: string[], prefix = ''): void {
  allow(role, actions, bucket.arnForObjects(`${prefix}*`));
  bucket.encryptionKey?.grant(role, 'kms:GenerateDataKey', 'kms:Decrypt');
}

function allow(role: iam.Role, actions: string[], resource: string, conditions?: iam.Conditions): void {
  role.addToPolicy(new iam.PolicyStatement({ actions, resources: [resource], conditions }));
}
