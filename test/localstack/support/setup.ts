import type { TestProject } from 'vitest/node';
import { deployStack } from '../../../scripts/localstack/deploy.js';
import { nativeLaunch } from '../../../scripts/localstack/native.js';
import { startLocalStack } from '../../../scripts/localstack/server.js';

/** Starts LocalStack and deploys the real stack to it, once for the whole suite, with the smallest workers. */
export default async function setup(project: TestProject) {
  const localStack = await startLocalStack(nativeLaunch);
  try {
    const outputs = await deployStack(localStack, ['memorySize=512', 'secrets=shoal/db', 'notify=team@example.com']);
    project.provide('stack', { ...outputs, folder: localStack.folder, pid: localStack.pid });
  } catch (error) {
    await localStack.stop();
    throw error;
  }
  return localStack.stop;
}
