import { ApplicationFailure, workflowInfo } from '@temporalio/workflow';
import { clipped } from '../model/text';

/** Without this, a mistyped type would stay running for ever, waiting for a worker that knows it. */
export function unknownType(known: readonly string[]): never {
  const message = `There is no workflow type ${clipped(workflowInfo().workflowType, 80)}. The types are ${known.join(', ')}.`;
  throw ApplicationFailure.create({ message, type: 'Refusal', nonRetryable: true });
}
