import { setTimeout as sleep } from 'node:timers/promises';
import { Context } from '@temporalio/activity';
import { queryOf, type RunAttributes } from '../model/run-attributes';

/** A list that is slow or down must not hold a run up. */
const ANSWER_TIMEOUT_MS = 3000;

/** A server refuses a query that names an attribute which it lacks. Unlike listing them, that takes no admin's rights. */
async function hasAttributes(): Promise<boolean> {
  const query = queryOf({ job: '-', from: '2000-01-01', until: '2000-01-01' });
  const answer = Context.current().client.workflow.count(query);
  return Promise.race([answer.then(() => true), sleep(ANSWER_TIMEOUT_MS, false, { ref: false })]);
}

/**
 * For a run's first activity. On a server that has the search attributes, its result or its error gets the `attributes`
 * that `describe` gives, so that a run which is refused is found too.
 */
export async function withAttributes<Result extends object>(
  work: () => Promise<Result>,
  describe: (result?: Result) => RunAttributes | Promise<RunAttributes>,
): Promise<Result & { attributes?: RunAttributes }> {
  const asked = hasAttributes().catch(() => false);
  try {
    const result = await work();
    return (await asked) ? { ...result, attributes: await describe(result) } : result;
  } catch (error) {
    throw (await asked) ? Object.assign(error as Error, { attributes: await describe() }) : error;
  }
}
