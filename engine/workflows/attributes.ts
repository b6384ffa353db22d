import { ActivityFailure, ApplicationFailure, upsertSearchAttributes, workflowInfo } from '@temporalio/workflow';
import { ATTRIBUTES, instantOf, type RunAttributes } from '../../model/run-attributes';

/** Setting an attribute that the server lacks would stall the workflow. So a run's first activity says what to set. */

export function setAttributes({ job, from, until }: RunAttributes): void {
  // An empty list removes what the start form copied from another run. The SDK's typed form would set 1970.
  const timeOf = (date?: string): Date[] => (date ? [new Date(instantOf(date))] : []);
  upsertSearchAttributes({
    [ATTRIBUTES.job]: [job],
    [ATTRIBUTES.from]: timeOf(from),
    [ATTRIBUTES.until]: timeOf(until),
  });
}

/** The attributes that the workflow has by now, if any. */
export function currentAttributes(): RunAttributes | undefined {
  const firstOf = <T>(name: string): T | undefined => workflowInfo().searchAttributes[name]?.[0] as T | undefined;
  const dateOf = (name: string): string | undefined => {
    const time = firstOf<unknown>(name);
    return time instanceof Date ? time.toISOString().slice(0, 10) : undefined;
  };
  const job = firstOf<string>(ATTRIBUTES.job);
  return job ? { job, from: dateOf(ATTRIBUTES.from), until: dateOf(ATTRIBUTES.until) } : undefined;
}

/** Awaits an activity that uses `withAttributes`, and sets them whether it succeeds or fails. */
export async function takingAttributes<T>(activity: Promise<T & { attributes?: RunAttributes }>): Promise<T> {
  try {
    const { attributes, ...result } = await activity;
    if (attributes) setAttributes(attributes);
    return result as T;
  } catch (error) {
    const cause = error instanceof ActivityFailure ? error.cause : undefined;
    const attributes = cause instanceof ApplicationFailure && cause.details?.[1];
    if (attributes) setAttributes(attributes as RunAttributes);
    throw error;
  }
}
