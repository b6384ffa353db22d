import { type Columns, picked } from '../../../model/batch/columns';
import { DAY_MS, dateOfDay } from '../../../model/calendar';
import type { Audit } from '../../../model/days/day-record';
import { isBadInput, messageOf } from '../../../model/faults';
import { stampOf } from '../../../storage/disk';
import type { RolledUpDay } from '../../days/job';
import { enterRows, Fate, openAccount } from '../../ingest/fates';
import type { StagedDay } from '../../readings/read-day';
import { finishInput } from '../finish';
import { NameList } from '../name-list';
import { type Assignment, contextOf, graphOf, type Matcher, matcherOf, reduceBlocks } from '../scan';
import { partCarried, placed } from '../unread-rows';
import { DayAuditor } from './day-auditor';
import { doubtsByFile } from './doubted-parts';
import { valuesIn } from './latest-rows';
import { type RowSegment, readDayRows } from './staged-rows';

export interface DaysRequest extends Assignment {
  days: StagedDay[];
}

export interface BuildRequest extends DaysRequest {
  /** For each day, the local path of each of the job's files. */
  paths: Record<string, string>[];
  /** Those of the whole input, for a job that lists them on every day. */
  allNames: readonly string[];
}

/** Accounts for the day's rows, and gives those that go on to `take`. */
function readDay(
  assignment: Assignment,
  { day, parts }: StagedDay,
  { names, match }: { names: NameList; match: Matcher },
  take?: (block: Columns) => void,
): DayAuditor {
  const doubts = doubtsByFile(parts);
  const unread = parts.flatMap(({ file, segment, lineOffset }) =>
    placed((segment as RowSegment).unread, file, lineOffset),
  );
  const auditor = new DayAuditor(day, graphOf(assignment), names.names, unread, [...doubts.values()].flat());
  for (const [piece, part] of parts.entries()) {
    if (part.segment.count === 0) continue;
    const rows = readDayRows(day, part, piece, names);
    if (doubts.has(part.file)) rows.fates.set(rows.fates.map((fate) => Math.max(fate, Fate.doubtful)));
    const channels = auditor.meet(rows);
    const block = match(rows.block, rows.fates, names.names);
    const account = openAccount();
    const kept = enterRows(account, rows.fates, rows.lines);
    auditor.add(part, rows, account, channels);
    take?.(kept ? picked(block, kept) : block);
  }
  return auditor;
}

/** Runs the job's graph as a plain run of that day would, on the day's staged rows and those that are carried into it. */
async function buildDay(
  request: BuildRequest,
  staged: StagedDay,
  paths: Record<string, string>,
  match: Matcher,
): Promise<RolledUpDay> {
  const date = dateOfDay(staged.day);
  const assignment = { ...request, settings: { ...request.settings, from: date, until: date } };
  const names = new NameList();
  for (const name of request.allNames) names.numberOf(name);
  const { sound: carried, unread: carriedUnread } = partCarried(valuesIn((staged.edges as string | undefined) ?? ''));
  let auditor!: DayAuditor;
  const share = await reduceBlocks(assignment, contextOf(assignment, names.names), (blocks) => {
    auditor = readDay(assignment, staged, { names, match }, (block) => blocks.add(() => block));
    if (carried.length === 0) return;
    blocks.flush();
    const earlier = graphOf(assignment).carry!.rowsOf(carried, staged.day * DAY_MS - 1);
    blocks.add(() => match(earlier, new Uint8Array(carried.length), names.names));
  });
  const origins = new Map(staged.parts.map(({ file, lineOffset }, piece) => [piece, { path: file, lineOffset }]));
  try {
    const unread = [...carriedUnread, ...auditor.unread];
    const { warnings, doubts } = await finishInput({ ...assignment, shares: [share], origins, unread, paths });
    const stamps = Object.entries(paths).map(([file, path]) => [file, stampOf(path)]);
    const audit = auditor.audit({ warnings, doubts });
    return {
      audit,
      rooms: 0,
      stamps: Object.fromEntries(stamps),
    };
  } catch (error) {
    if (!isBadInput(error)) throw error;
    return { audit: auditor.audit({ fault: messageOf(error) }), rooms: 0, stamps: {} };
  }
}

export async function buildDays(request: BuildRequest): Promise<RolledUpDay[]> {
  const match = matcherOf(request);
  const built: RolledUpDay[] = [];
  for (const [i, day] of request.days.entries()) built.push(await buildDay(request, day, request.paths[i]!, match));
  return built;
}

/** It runs no graph, so a fault that only the graph finds shows when the day is built. */
export function auditDays(request: DaysRequest): Audit[] {
  const match = matcherOf(request);
  return request.days.map((day) => readDay(request, day, { names: new NameList(), match }).audit({}));
}
