import type { ApplicationFailure } from '@temporalio/workflow';
import { plainFailure } from '../engine/workflows/steps';
import { describeRange, describeRanges, unionOf } from '../model/calendar';
import { describeDoubt } from '../model/days/doubts';
import { fallsShort, lackingOf, type RunResult } from '../model/days/outcome';
import type { DaySettings } from '../model/days/settings';
import { forTheForm } from '../model/form-advice';
import { counted } from '../model/text';

/** What to put into the start form. */
export interface Repair {
  workflowType: 'retryFailed';
  input: object;
}

/** The paths and settings that the run was given apply to its repair too. */
export function repairOf(result: RunResult, input: unknown): Repair | undefined {
  if (!fallsShort(result)) return undefined;
  const { failed, lacking = [], doubts = [] } = result;
  const days = unionOf([...failed, ...lacking, ...doubts.flatMap(({ dates }) => dates)]);
  const { date, since, wait, force, ...given } = (input ?? {}) as Partial<DaySettings>;
  return { workflowType: 'retryFailed', input: { ...given, from: days[0]?.from, until: days.at(-1)?.until } };
}

/** What went wrong first, and the failure's type. */
function causeOf(result: RunResult): { type: string; lines: string[] } {
  const { failed, doubts = [] } = result;
  const [first, kept] = [failed[0], lackingOf(result)[0]];
  if (first) {
    const where = failed.length > 1 ? [`On ${describeRange(first)}:`] : [];
    return { type: 'DaysFailed', lines: [`Failed: ${describeRanges(unionOf(failed), 10)}.`, ...where, first.reason] };
  }
  if (!kept)
    return {
      type: 'Doubts',
      lines: [`${counted(doubts.length, 'doubt')} left readings out.`, describeDoubt(doubts[0]!)],
    };
  return {
    type: 'DaysKept',
    lines: [
      `Kept ${describeRange(kept)}: ${kept.reason}.`,
      'Mend the input, or bring its files back. Or keep all that the day has with --keep.',
    ],
  };
}

/** The UI shows a message as a JSON string, with its quotes escaped. So the repair is in the details, and comes first. */
export function failureOf(result: RunResult, repair?: Repair): ApplicationFailure {
  const { published } = result;
  const unpublished = published?.error && `The database is behind, until the next run. ${published.error}`;
  if (!repair) return plainFailure({ message: `${unpublished}`, type: 'PublishFailed', details: [result] });
  const { type, lines } = causeOf(result);
  const message = [
    ...lines.map(forTheForm),
    unpublished,
    'To repair, press Reset, or start the workflow retryFailed with the input under repair, below.',
  ];
  return plainFailure({ message: message.filter(Boolean).join(' '), type, details: [{ repair, ...result }] });
}
