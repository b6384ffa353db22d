import type { ApplicationFailure } from '@temporalio/workflow';
import { describeRange, describeRanges } from '../model/calendar';
import { plainRanges, type RunResult } from '../model/days/outcome';
import { forTheForm } from '../model/form-advice';
import type { DailyInput } from '../model/rooms/inputs';
import { plainFailure } from './activities';

/** What to put into the start form. */
export interface Repair {
  workflowType: 'retryFailed';
  input: object;
}

/** The paths and settings that the run was given apply to its repair too. */
export function repairOf({ failed }: RunResult, input: unknown): Repair | undefined {
  if (failed.length === 0) return undefined;
  const { date, since, wait, force, ...given } = (input ?? {}) as DailyInput;
  return { workflowType: 'retryFailed', input: { ...given, from: failed[0]!.from, until: failed.at(-1)!.until } };
}

/** The UI shows a message as a JSON string, with its quotes escaped. So the repair is in the details, and comes first. */
export function failureOf(result: RunResult, repair?: Repair): ApplicationFailure {
  const { failed, published } = result;
  const unpublished = published?.error && `The database is behind, until the next run. ${published.error}`;
  if (!repair) return plainFailure({ message: `${unpublished}`, type: 'PublishFailed', details: [result] });
  const first = failed[0]!;
  const message = [
    `Failed: ${describeRanges(plainRanges(failed), 10)}.`,
    failed.length > 1 && `On ${describeRange(first)}:`,
    forTheForm(first.reason),
    unpublished,
    'To repair, press Reset, or start the workflow retryFailed with the input under repair, below.',
  ];
  return plainFailure({
    message: message.filter(Boolean).join(' '),
    type: 'DaysFailed',
    details: [{ repair, ...result }],
  });
}
