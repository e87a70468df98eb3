import { Duration, type Stack } from 'aws-cdk-lib';
import { Vpc } from 'aws-cdk-lib/aws-ec2';
import { Key } from 'aws-cdk-lib/aws-kms';
import { RetentionDays } from 'aws-cdk-lib/aws-logs';
import { Bucket } from 'aws-cdk-lib/aws-s3';
import { Secret } from 'aws-cdk-lib/aws-secretsmanager';
import { AwsSolutionsChecks } from 'cdk-nag';
import { describe, expect, test } from 'vitest';
import { ShoalStack } from '../../infra/stack.js';
import { phases } from '../../lib/phases.js';
import { ARN, deployed, newApp, stackWith } from './template.js';

const plain = deployed(stackWith());
const WORKERS = ['plan', 'task', 'reduce'];

const everyProp = (stack: Stack) => ({
  inputBucket: Bucket.fromBucketName(stack, 'In', 'my-input'),
  outputBucket: Bucket.fromBucketAttributes(stack, 'Out', {
    bucketName: 'my-output',
    encryptionKey: Key.fromKeyArn(stack, 'Key', 'arn:aws:kms:us-east-1:111122223333:key/1'),
  }),
  sources: [{ bucket: Bucket.fromBucketName(stack, 'Lake', 'lake'), folder: '/events' }],
  secrets: [Secret.fromSecretNameV2(stack, 'Db', 'prod/db')],
  vpc: Vpc.fromVpcAttributes(stack, 'Vpc', {
    vpcId: 'vpc-0123abcd',
    availabilityZones: ['a'],
    privateSubnetIds: ['subnet-0123abcd'],
  }),
  memorySize: 8192,
  concurrency: 50,
  databases: ['lake'],
  notify: ['team@example.com'],
  scratchRetention: Duration.days(9),
  logRetention: RetentionDays.ONE_WEEK,
});

function tasksOf({ States }) {
  return Object.values(States).flatMap((state) => (state.ItemProcessor ? tasksOf(state.ItemProcessor) : [state]));
}

describe('with no props', () => {
  test('it deploys to a new account: at most 3,008 MB, and no concurrency reserved', () => {
    const functions = plain.all('Lambda::Function');
    expect(functions.map(({ name }) => name).sort()).toEqual(['finish', 'plan', 'reduce', 'start', 'task', 'turn']);
    for (const { MemorySize, ReservedConcurrentExecutions, Runtime, Architectures } of functions) {
      expect(MemorySize).toBeLessThanOrEqual(3008);
      expect([ReservedConcurrentExecutions, Runtime, Architectures]).toEqual([undefined, 'nodejs24.x', ['arm64']]);
    }
  });

  test('nothing runs or bills while idle, beyond storage and one alarm', () => {
    const types = new Set(plain.resources.map(({ Type }) => Type.replace('AWS::', '')));
    expect([...types].sort().join(' ')).toBe(
      'CloudWatch::Alarm Events::Rule IAM::Policy IAM::Role Lambda::Function Lambda::Permission Logs::LogGroup ' +
        'S3::Bucket S3::BucketPolicy SQS::Queue SQS::QueuePolicy StepFunctions::StateMachine',
    );
    expect(plain.all('Events::Rule').filter((rule) => rule.ScheduleExpression)).toEqual([]);
  });

  test.each(['input', 'output', 'scratch'])('the %s bucket is private, encrypted, TLS-only and kept', (name) => {
    const bucket = plain.named(name);
    expect(Object.values(bucket.PublicAccessBlockConfiguration)).toEqual([true, true, true, true]);
    expect(JSON.stringify(bucket.BucketEncryption)).toContain('AES256');
    const policy = plain.all('S3::BucketPolicy').find(({ Bucket }) => Bucket === name);
    expect(policy.PolicyDocument.Statement).toMatchObject([
      { Effect: 'Deny', Action: 's3:*', Condition: { Bool: { 'aws:SecureTransport': 'false' } } },
    ]);
    expect([bucket.DeletionPolicy, policy.DeletionPolicy]).toEqual(['RetainExceptOnCreate', 'RetainExceptOnCreate']);
  });

  test("scratch objects, the command's uploads and logs expire, and users' data does not", () => {
    const expiries = (name) => plain.named(name).LifecycleConfiguration.Rules.filter((rule) => rule.ExpirationInDays);
    expect(expiries('scratch')).toEqual([{ ExpirationInDays: 3, Status: 'Enabled' }]);
    expect(expiries('input')).toMatchObject([{ Prefix: 'staged/shoal-uploads/' }]);
    expect(expiries('output')).toEqual([]);
    expect(plain.named('logs').RetentionInDays).toBe(30);
    for (const { LoggingConfig } of plain.all('Lambda::Function'))
      expect(LoggingConfig).toEqual({ LogFormat: 'JSON', LogGroup: 'logs' });
  });

  test('an event that is not delivered, or not handled, goes to the queue that the alarm watches', () => {
    const queue = 'arn:triggersdeadletters';
    for (const { Targets } of plain.all('Events::Rule')) expect(Targets[0].DeadLetterConfig.Arn).toBe(queue);
    expect(plain.named('start').DeadLetterConfig.TargetArn).toBe(queue);
    expect(plain.all('CloudWatch::Alarm')).toMatchObject([
      { MetricName: 'ApproximateNumberOfMessagesVisible', Threshold: 1, Dimensions: [{ Value: queue }] },
    ]);
  });

  test('each phase has an inline Map, a Distributed Map and a reduce', () => {
    const { States } = plain.definition;
    for (const { name } of phases) {
      expect(States[name]).toMatchObject({ Type: 'Map', MaxConcurrency: 40, Next: `${name} reduce` });
      expect(States[`${name}, wide`].ItemProcessor.ProcessorConfig).toEqual({
        Mode: 'DISTRIBUTED',
        ExecutionType: 'STANDARD',
      });
    }
  });

  test("throttling and passing errors are retried with jitter, a user's error is not, and no try overlaps the last", () => {
    const steps = tasksOf(plain.definition).filter(({ Resource }) => Resource?.endsWith(':lambda:invoke'));
    expect(steps).toHaveLength(3 * phases.length + 3);
    for (const { Retry, TimeoutSeconds } of steps) {
      const [user, ...passing] = Retry;
      expect(user).toEqual({ ErrorEquals: ['UserError'], MaxAttempts: 0 });
      expect(passing.map(({ ErrorEquals, JitterStrategy }) => [ErrorEquals[0], JitterStrategy])).toEqual([
        ['Lambda.TooManyRequestsException', 'FULL'],
        ['Lambda.ServiceException', 'FULL'],
        ['States.ALL', 'FULL'],
      ]);
      expect(TimeoutSeconds).toBeGreaterThan(plain.named('task').Timeout);
    }
  });

  test('the state machine may call its functions and start itself, and "*" is only for actions that take no resource', () => {
    const grants = plain.grantsOf('statemachinerole');
    for (const name of [...WORKERS, 'finish'])
      expect(grants).toContainEqual({ action: 'lambda:InvokeFunction', resource: `arn:${name}` });
    const resource = `${ARN.states}:stateMachine:statemachine`;
    expect(grants).toContainEqual({ action: 'states:StartExecution', resource });
    const all = plain.all('IAM::Role').flatMap(({ name }) => plain.grantsOf(name));
    expect(all.filter(({ action, resource }) => resource === '*' || action.includes('*'))).toEqual([
      { action: 'states:SendTaskSuccess', resource: '*' },
      { action: 'lambda:getAccountSettings', resource: '*' },
    ]);
    expect(plain.all('IAM::Role').filter((role) => role.ManagedPolicyArns)).toEqual([]);
  });
});

describe('with props', () => {
  const custom = deployed(stackWith(everyProp));

  test('the workers get the memory, the VPC and the limits, and the other functions stay outside', () => {
    for (const name of WORKERS)
      expect(custom.named(name)).toMatchObject({ MemorySize: 8192, VpcConfig: { SubnetIds: ['subnet-0123abcd'] } });
    expect([custom.named('start').VpcConfig, custom.named('finish').VpcConfig]).toEqual([undefined, undefined]);
    expect(JSON.parse(custom.named('task').Environment.Variables.SHOAL_SETTINGS)).toMatchObject({
      inputBucket: 'my-input',
      outputBucket: 'my-output',
      sources: ['s3://lake/events/'],
      secrets: [{ name: 'prod/db', id: 'prod/db' }],
      concurrency: 50,
      retentionSeconds: 9 * 86_400,
    });
    expect(custom.named('logs').RetentionInDays).toBe(7);
  });

  test("the addresses are mailed this pipeline's runs", () => {
    expect(custom.all('SNS::Subscription')).toMatchObject([{ Protocol: 'email', Endpoint: 'team@example.com' }]);
    expect(custom.named('runended').EventPattern).toEqual({
      source: ['shoal'],
      'detail-type': ['Run Succeeded', 'Run Failed'],
      detail: { stack: ['Test'], results: [{ prefix: 's3://my-output/' }] },
    });
  });

  test('existing buckets are used as they are, with events turned on and their key granted', () => {
    expect(custom.all('S3::Bucket').map(({ name }) => name)).toEqual(['scratch']);
    expect(custom.resources.find(({ Type }) => Type === 'Custom::S3BucketNotifications')).toMatchObject({
      BucketName: 'my-input',
      Managed: false,
      NotificationConfiguration: { EventBridgeConfiguration: {} },
    });
    for (const role of ['workerrole', 'finishrole'])
      expect(custom.grantsOf(role).map(({ action }) => action)).toContain('kms:GenerateDataKey');
  });

  test.each([
    [{ memorySize: 256 }, 'memorySize must be a whole number from 512 to 10240, but it is 256.'],
    [{ databases: ['*'] }, 'databases takes names in lower case, but one is "*".'],
    [{ notify: ['team'] }, 'notify takes mail addresses'],
    [{ concurrency: 0 }, 'concurrency must be a whole number from 1 to 1000'],
    [{ scratchRetention: Duration.hours(3) }, 'scratchRetention, in days, must be a whole number'],
    [{ platform: 'win32' }, 'platform must be one of linux-arm64, linux-x64, host'],
  ])('a wrong prop is refused (%#)', (props, message) => {
    expect(() => stackWith(() => props)).toThrow(message);
  });

  test('one bucket cannot be both the input and the output', () => {
    const same = (stack: Stack) => ({
      inputBucket: Bucket.fromBucketName(stack, 'In', 'one'),
      outputBucket: Bucket.fromBucketName(stack, 'Out', 'one'),
    });
    expect(() => stackWith(same)).toThrow('must differ');
  });
});

test('the stack takes its settings from the context, and names its outputs', () => {
  const context = { platform: 'linux-x64', sources: 's3://lake/a/b, other', secrets: ['db'], concurrency: '5' };
  const { named, outputs } = deployed(new ShoalStack(newApp(context), 'Shoal'));
  expect(JSON.parse(named('plan').Environment.Variables.SHOAL_SETTINGS)).toMatchObject({
    sources: ['s3://lake/a/b/', 's3://other/'],
    secrets: [{ name: 'db' }],
    concurrency: 5,
    architecture: 'x86_64',
  });
  expect(outputs).toMatchObject({
    InputBucket: { Value: 'input' },
    OutputBucket: { Value: 'output' },
    StateMachineArn: { Value: `${ARN.states}:stateMachine:statemachine` },
  });
});

describe('with settings', () => {
  const keyArn = (id: number) => `arn:aws:kms:us-east-1:111122223333:key/1234abcd-12ab-34cd-56ef-1234567890a${id}`;
  const stackOf = (context: object) => new ShoalStack(newApp(context), 'Shoal');
  const { all, named, grantsOf } = deployed(
    stackOf({
      memorySize: '512',
      kmsKey: keyArn(1),
      decryptionKeys: keyArn(2),
      secrets: 'rds!db-1=postgres://db:5432/games?sslmode=verify-full,a=b',
    }),
  );

  test('no function has more than 512 MB', () => {
    expect(new Set(all('Lambda::Function').map(({ MemorySize }) => MemorySize))).toEqual(new Set([512]));
  });

  test("the customer's key encrypts the buckets, and other keys only decrypt, for the workers", () => {
    for (const { BucketEncryption } of all('S3::Bucket')) {
      expect(BucketEncryption.ServerSideEncryptionConfiguration).toEqual([
        {
          BucketKeyEnabled: true,
          ServerSideEncryptionByDefault: { SSEAlgorithm: 'aws:kms', KMSMasterKeyID: keyArn(1) },
        },
      ]);
    }
    const on = (role: string, key: number) =>
      [...new Set(grantsOf(role).flatMap(({ action, resource }) => (resource === keyArn(key) ? action : [])))].sort();
    for (const role of ['workerrole', 'finishrole'])
      expect(on(role, 1)).toEqual(['kms:Decrypt', 'kms:GenerateDataKey']);
    expect([on('startrole', 1), on('workerrole', 2), on('finishrole', 2)]).toEqual([
      ['kms:Decrypt'],
      ['kms:Decrypt'],
      [],
    ]);
    expect(() => stackOf({ kmsKey: 'alias/mine' })).toThrow("kmsKey takes a key's ARN");
  });

  test('a secret may come with the address of its database, but not with a password', () => {
    expect(JSON.parse(named('plan').Environment.Variables.SHOAL_SETTINGS).secrets).toEqual([
      { name: 'rds!db-1', id: 'rds!db-1', url: 'postgres://db:5432/games?sslmode=verify-full' },
      { name: 'a=b', id: 'a=b' },
    ]);
    expect(() => stackOf({ secrets: 'db=postgres://u:p@db/games' })).toThrow('with no user or password');
  });
});

describe('cdk-nag', () => {
  function violationsIn(stack: Stack) {
    const { violations } = new AwsSolutionsChecks(stack.node.root).validateScope(stack);
    return violations.map(({ ruleName, violatingResources }) => [ruleName, violatingResources[0].constructPath]);
  }

  test('finds nothing in the pipeline', () => {
    expect(violationsIn(stackWith())).toEqual([]);
    expect(violationsIn(stackWith((stack) => ({ ...everyProp(stack), inputBucket: undefined })))).toEqual([]);
  });

  test("still finds what is wrong with the rest of a user's stack", () => {
    const stack = stackWith();
    new Bucket(stack, 'Mine', { enforceSSL: true });
    expect(violationsIn(stack)).toEqual([['AwsSolutions-S1', 'Test/Mine/Resource']]);
  });
});
