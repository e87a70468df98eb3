// A stack that a release deployed must update in place.
import { readFileSync } from 'node:fs';
import { Template } from 'aws-cdk-lib/assertions';
import { expect, test } from 'vitest';
import { ShoalStack } from '../../infra/stack.js';
import { newApp } from './template.js';

/** A release's resources that hold state, as it synthesised them, and its outputs. */
const stackOf = (release: number) =>
  JSON.parse(readFileSync(new URL(`../fixtures/stack-${release}.json`, import.meta.url), 'utf8'));

/** The properties whose change replaces a resource, by CloudFormation's reference. */
const REPLACING = {
  'AWS::S3::Bucket': ['BucketName', 'BucketNamePrefix', 'BucketNamespace', 'ObjectLockEnabled'],
  'AWS::S3::BucketPolicy': ['Bucket'],
  'AWS::SQS::Queue': ['QueueName', 'FifoQueue'],
  'AWS::Logs::LogGroup': ['LogGroupName', 'LogGroupClass'],
  'AWS::StepFunctions::StateMachine': ['StateMachineName', 'StateMachineType'],
  'AWS::SNS::Topic': ['TopicName', 'FifoTopic'],
  'AWS::SNS::Subscription': ['Endpoint', 'Protocol', 'TopicArn'],
};

const identityOf = ({ Type, DeletionPolicy, UpdateReplacePolicy, Properties }) => ({
  Type,
  DeletionPolicy,
  UpdateReplacePolicy,
  replacing: REPLACING[Type].map((name) => Properties[name]),
});

test('with every new setting, what holds state keeps its logical id and is not replaced', () => {
  const kmsKey = 'arn:aws:kms:us-east-1:111122223333:key/1234abcd-12ab-34cd-56ef-1234567890ab';
  const context = { kmsKey, memorySize: 512, notify: 'team@example.com', databases: 'lake', concurrentRuns: 1 };
  const { Resources, Outputs } = Template.fromStack(new ShoalStack(newApp(context), 'Shoal')).toJSON();
  const releases = [1, 2].map(stackOf);
  expect(releases.map((released) => Object.keys(released.Resources).length)).toEqual([9, 11]);
  for (const released of releases) {
    for (const [id, resource] of Object.entries(released.Resources))
      expect(identityOf(Resources[id]), id).toEqual(identityOf(resource));
    expect(Outputs).toMatchObject(released.Outputs);
  }
});
