import { setImmediate as nextTurn } from 'node:timers/promises';
import { checkRange, datesOf, includesDate } from '../../model/calendar';
import { standingOf } from '../../model/days/day-state';
import { type DatedDoubt, isSameDoubt, joinDoubts } from '../../model/days/doubts';
import type { DayFacts } from '../../model/days/facts';
import { isAccepted } from '../../model/days/kept';
import { marksOf } from '../../model/days/marks';
import { oneDay } from '../../model/days/outcome';
import { candidateDates, type Selection, stepFor } from '../../model/days/planner';
import type { DaySettings } from '../../model/days/settings';
import type { DayStatus } from '../../model/days/status-json';
import { isBadInput, isRefusal, messageOf, Refusal } from '../../model/faults';
import { leftOutWarnings } from '../../model/left-out';
import { storedSize } from '../readings/stored-days';
import type { Attempt } from '../threads/attempt';
import { firstMissedDay } from './check-run';
import { DayFolder } from './folder';
import type { DayJob } from './job';
import { intactDays, readNoted } from './settled-days';
import { judgeDays, withScratchInputs } from './trial';

export interface Status {
  days: DayStatus[];
  doubts: DatedDoubt[];
  /** The days before `night` that a daily run has missed. */
  missed: string[];
  /** Why the states are only those on record. */
  unreachable?: string;
  warnings: string[];
  /** The readings that the folder keeps. */
  readings: { days: number; bytes: number };
}

export function dayStatusOf(facts: DayFacts, settings: DaySettings): DayStatus {
  const build = facts.record?.unfinished ? undefined : facts.record?.build;
  const standing = standingOf(facts);
  const { thin, doubtful, ...day } = {
    date: facts.date,
    ...standing,
    ...(build && { builtAt: build.builtAt, ...marksOf(build, settings) }),
  };
  return isAccepted({ ...facts, ...standing }) ? day : { ...day, ...(thin && { thin }), ...(doubtful && { doubtful }) };
}

/** The given range, or else the days that runs have named, and any that the daily runs have skipped. */
async function datesToShow({ title }: DayJob, { ledger }: DayFolder, asked: DaySettings): Promise<string[]> {
  const folder = await ledger.folder();
  if (!folder && !(asked.from && asked.until)) throw new Refusal(`${asked.output} holds no ${title} yet.`);
  const ranges = folder?.ranges ?? [];
  const dailies = ranges.filter(({ kind }) => kind === 'daily');
  const sinceFirstDaily = dailies.slice(0, 1).map(({ from }) => ({ from, until: dailies.at(-1)!.until }));
  const known = [...new Set([...(await ledger.dates()), ...[...ranges, ...sinceFirstDaily].flatMap(datesOf)])].sort();
  if (!asked.from && !asked.until) return known;
  const edges = [known[0], known.at(-1), asked.from, asked.until].filter((date) => date !== undefined).sort();
  const range = { from: asked.from ?? edges[0]!, until: asked.until ?? edges.at(-1)! };
  checkRange(range);
  return datesOf(range);
}

/**
 * The state of each day. With `night`, also of that day and of those that its daily run would catch up on.
 * It needs no server and changes nothing.
 */
export async function readStatus(
  attempt: Attempt,
  job: DayJob,
  settings: DaySettings,
  night?: string,
): Promise<Status> {
  const folder = new DayFolder(job, settings);
  const { ledger } = folder;
  const { ranges = [], doubts: recorded = [] } = (await ledger.folder()) ?? {};
  const selection: Selection | undefined =
    night === undefined ? undefined : { kind: 'daily', date: night, missedFrom: await firstMissedDay(ledger, night) };
  const shown = new Set([...(await datesToShow(job, folder, settings)), ...(night ? [night] : [])]);
  const isWhole = !settings.from && !settings.until;
  const dates = [...new Set([...shown, ...(selection && isWhole ? candidateDates(selection, [], []) : [])])].sort();
  const [missed, ofDays]: [string[], DatedDoubt[]] = [[], []];
  const judge = (facts: DayFacts): DayStatus[] => {
    const day = dayStatusOf(facts, settings);
    const isDue =
      selection && day.date < night! && stepFor({ selection, readings: [], ranges }, facts).action === 'build';
    const isMissed = isDue && day.state === 'missing';
    if (isMissed) missed.push(day.date);
    if (day.doubtful)
      ofDays.push(...facts.record!.build!.doubts!.map((doubt) => ({ ...doubt, dates: [oneDay(day.date)] })));
    return isMissed || shown.has(day.date) ? [day] : [];
  };
  const statusWith = (days: DayStatus[], ofFiles: DatedDoubt[]): Omit<Status, 'warnings' | 'readings'> => {
    const doubted = ofFiles.flatMap((doubt) => doubt.dates);
    return {
      days: days.map((day) =>
        day.builtAt && doubted.some((range) => includesDate(range, day.date)) ? { ...day, doubtful: true } : day,
      ),
      doubts: joinDoubts([...ofFiles, ...ofDays]),
      missed,
    };
  };
  // The old days' files are looked at while a thread starts and reads the job's small inputs.
  const looking = nextTurn().then(async () => {
    const noted = await readNoted(ledger);
    return { noted, intact: await intactDays(ledger, noted, (date) => shown.has(date)) };
  });
  looking.catch(() => {});
  try {
    return await withScratchInputs(attempt, job, { job: settings }, async (inputs) => {
      const { noted, intact } = await looking;
      const settled = await inputs.settledDays(attempt, noted);
      const days = new Map(intact.days.filter(({ date }) => settled.has(date)).map((day) => [day.date, [day]]));
      const others = dates.filter((date) => !days.has(date));
      for (const [i, day] of (await judgeDays(attempt, inputs, others, judge)).entries()) days.set(others[i]!, day);
      const ofFiles = (await inputs.doubts(attempt)).map((doubt) => ({
        ...doubt,
        dates: recorded.find((one) => isSameDoubt(one, doubt))?.dates ?? [],
      }));
      return {
        ...statusWith(
          dates.flatMap((date) => days.get(date)!),
          ofFiles,
        ),
        readings: await storedSize(ledger.store, intact.sizes),
        warnings: leftOutWarnings(inputs.leftOut),
      };
    });
  } catch (error) {
    if (!isRefusal(error) && !isBadInput(error)) throw error;
    const days: DayStatus[] = [];
    for (const date of dates) days.push(...judge(await folder.factsOn(date)));
    const readings = await storedSize(ledger.store);
    return { ...statusWith(days, recorded), readings, warnings: [], unreachable: messageOf(error) };
  }
}
