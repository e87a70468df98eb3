import { CfnOutput, Stack } from 'aws-cdk-lib';
import { Bucket } from 'aws-cdk-lib/aws-s3';
import { Secret } from 'aws-cdk-lib/aws-secretsmanager';
import type { Construct } from 'constructs';
import { ShoalPipeline } from './pipeline.js';

/** The stack that `cdk deploy` makes. Its settings are context values, as in `-c sources=s3://lake/events`. */
export class ShoalStack extends Stack {
  constructor(scope: Construct, id: string) {
    super(scope, id, { description: 'Shoal: clean, query, cluster and classify tables on Step Functions and Lambda' });
    const pipeline = new ShoalPipeline(this, 'Pipeline', {
      memorySize: this.numberOf('memorySize'),
      concurrency: this.numberOf('concurrency'),
      sources: this.listOf('sources').map((source, index) => {
        const [name, ...folders] = source.replace(/^s3:\/\//, '').split('/');
        return { bucket: Bucket.fromBucketName(this, `Source${index}`, name), folder: folders.join('/') };
      }),
      secrets: this.listOf('secrets').map((name, index) => Secret.fromSecretNameV2(this, `Secret${index}`, name)),
    });
    new CfnOutput(this, 'InputBucket', { value: pipeline.inputBucket.bucketName });
    new CfnOutput(this, 'OutputBucket', { value: pipeline.outputBucket.bucketName });
    new CfnOutput(this, 'StateMachineArn', { value: pipeline.stateMachine.stateMachineArn });
    new CfnOutput(this, 'LogGroup', { value: pipeline.logGroup.logGroupName });
    new CfnOutput(this, 'DeadLetterQueue', { value: pipeline.deadLetterQueue.queueUrl });
  }

  private numberOf(key: string): number | undefined {
    const value = this.node.tryGetContext(key);
    return value === undefined ? undefined : Number(value);
  }

  /** A list in cdk.json, or text with commas on the command line. */
  private listOf(key: string): string[] {
    const items = String(this.node.tryGetContext(key) ?? '').split(',');
    return items.map((item) => item.trim()).filter(Boolean);
  }
}
