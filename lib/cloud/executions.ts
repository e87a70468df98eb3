import { type SFNClient, StartExecutionCommand } from '@aws-sdk/client-sfn';
import { nameOf } from '../store/aws-access.js';
import type { RunRequest } from './layout.js';

/** Starts a run, unless it has been started: Step Functions keeps an execution's name taken for 90 days. */
export async function startRun(sfn: SFNClient, stateMachineArn: string, request: RunRequest): Promise<void> {
  const input = JSON.stringify({ request });
  try {
    await sfn.send(new StartExecutionCommand({ stateMachineArn, name: request.run, input }));
  } catch (error) {
    if (nameOf(error) !== 'ExecutionAlreadyExists') throw error;
  }
}

export function executionArn(stateMachineArn: string, name: string): string {
  return `${stateMachineArn.replace(':stateMachine:', ':execution:')}:${name}`;
}
