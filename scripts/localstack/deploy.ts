import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { messageOf } from '../../lib/job/user-error.js';
import { endOfLog, type LocalStack } from './server.js';
import { CLIENT_ENVIRONMENT, withoutAws } from './settings.js';

const REPOSITORY = fileURLToPath(new URL('../..', import.meta.url));
const CDK = createRequire(import.meta.url).resolve('aws-cdk/bin/cdk');

/** Deploys the built stack with the real CDK, and gives its outputs. `context` holds items such as "concurrency=2". */
export async function deployStack(localStack: LocalStack, context: readonly string[]): Promise<Record<string, string>> {
  const { folder, platform, log } = localStack;
  const env = { ...withoutAws(), ...CLIENT_ENVIRONMENT, CDK_HOME: join(folder, 'cdk') };
  const cdk = (cwd: string, ...args: string[]) =>
    promisify(execFile)(process.execPath, [CDK, ...args, '--no-notices'], { cwd, env });
  const [assembly, outputs] = [join(folder, 'cdk.out'), join(folder, 'outputs.json')];
  const settings = [`platform=${platform}`, ...context].flatMap((item) => ['--context', item]);
  try {
    await Promise.all([
      // Away from cdk.json, so that it does not synthesise the app as well.
      cdk(folder, 'bootstrap', `aws://000000000000/${CLIENT_ENVIRONMENT.AWS_REGION}`),
      cdk(REPOSITORY, 'synth', '--quiet', '--app', 'npx tsx infra/app.ts', '--output', assembly, ...settings),
    ]);
    await cdk(folder, 'deploy', '--app', assembly, '--require-approval', 'never', '--outputs-file', outputs);
  } catch (error) {
    // LocalStack does not tell the CDK why a resource failed.
    throw new Error(`${messageOf(error)}\nThe end of LocalStack's log:\n${endOfLog(log)}`);
  }
  return Object.values<Record<string, string>>(JSON.parse(readFileSync(outputs, 'utf8')))[0];
}
