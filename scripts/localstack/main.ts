// npm run localstack [-- --docker] [-- -c key=value]: starts LocalStack, deploys the stack, and runs until Ctrl-C.
import { parseArgs } from 'node:util';
import { messageOf } from '../../lib/job/user-error.js';
import { deployStack } from './deploy.js';
import { dockerLaunch } from './docker.js';
import { nativeLaunch } from './native.js';
import { endOfLog, startLocalStack } from './server.js';
import { CLIENT_ENVIRONMENT, ENDPOINT } from './settings.js';

try {
  await serve();
} catch (error) {
  console.error(messageOf(error));
  process.exitCode = 1;
}

async function serve(): Promise<void> {
  const { values } = parseArgs({
    options: { docker: { type: 'boolean' }, context: { type: 'string', short: 'c', multiple: true } },
  });
  const localStack = await startLocalStack(values.docker ? dockerLaunch : nativeLaunch);
  const interrupted = new Promise<void>((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve));
  const crashed = localStack.ended.then(() => {
    throw new Error(`LocalStack has ended.\n${endOfLog(localStack.log)}`);
  });
  try {
    console.error(`LocalStack is at ${ENDPOINT}, and logs to ${localStack.log}. Deploying the stack…`);
    const deployed = deployStack(localStack, values.context ?? []).then((outputs) => {
      console.log(instructions(outputs));
      return interrupted;
    });
    await Promise.race([deployed, interrupted, crashed]);
  } finally {
    await localStack.stop();
  }
}

function instructions({ InputBucket, OutputBucket, StateMachineArn }: Record<string, string>): string {
  const variables = Object.entries(CLIENT_ENVIRONMENT).filter(([name]) => name.startsWith('AWS_'));
  return `
  InputBucket      ${InputBucket}
  OutputBucket     ${OutputBucket}
  StateMachineArn  ${StateMachineArn}

Ready. In another terminal, with AWS_PROFILE unset:

  export ${variables.map(([name, value]) => `${name}=${value}`).join(' ')}
  npx shoal cluster data.csv --cloud

Ctrl-C stops LocalStack, and discards its buckets.`;
}
