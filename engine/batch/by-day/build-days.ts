import { type Columns, picked } from '../../../model/batch/columns';
import { DAY_MS, dateOfDay } from '../../../model/calendar';
import type { Audit } from '../../../model/days/day-record';
import { isBadInput, messageOf } from '../../../model/faults';
import { stampOf } from '../../../storage/disk';
import type { RolledUpDay } from '../../days/job';
import { enterRows, Fate, openAccount } from '../../ingest/fates';
import type { StagedDay } from '../../readings/read-day';
import { finishInput, joinParts } from '../finish';
import { NameList } from '../name-list';
import { type Assignment, contextOf, graphOf, type Matcher, matcherOf, reduceBlocks } from '../scan';
import type { Spilled } from '../spill';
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
  /** For `publish`, of a user's job. */
  notesColumns: boolean;
  /** For each day, what a cluster has made of its rows. */
  reduced?: Spilled[];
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

/** The request for a plain run of that day. */
function onDay(request: BuildRequest, { day }: StagedDay): BuildRequest {
  return { ...request, settings: { ...request.settings, from: dateOfDay(day), until: dateOfDay(day) } };
}

const carriedInto = ({ edges }: StagedDay): ReturnType<typeof partCarried> =>
  partCarried(valuesIn((edges as string | undefined) ?? ''));

/** Reduces the day's staged rows, and those that are carried into it. */
async function reduceDay(
  assignment: BuildRequest,
  staged: StagedDay,
  match: Matcher,
): Promise<{ share: Spilled; auditor: DayAuditor }> {
  const names = new NameList();
  for (const name of assignment.allNames) names.numberOf(name);
  const carried = carriedInto(staged).sound;
  let auditor!: DayAuditor;
  const share = await reduceBlocks(assignment, contextOf(assignment, names.names), (blocks) => {
    auditor = readDay(assignment, staged, { names, match }, (block) => blocks.add(() => block));
    if (carried.length === 0) return;
    blocks.flush();
    const earlier = graphOf(assignment).carry!.rowsOf(carried, staged.day * DAY_MS - 1);
    blocks.add(() => match(earlier, new Uint8Array(carried.length), names.names));
  });
  return { share, auditor };
}

async function buildDay(request: BuildRequest, place: number, match: Matcher): Promise<RolledUpDay> {
  const [staged, paths, reduced] = [request.days[place]!, request.paths[place]!, request.reduced?.[place]];
  const assignment = onDay(request, staged);
  const { share, auditor } = reduced
    ? { share: reduced, auditor: readDay(assignment, staged, { names: new NameList(), match }) }
    : await reduceDay(assignment, staged, match);
  const carriedUnread = carriedInto(staged).unread;
  const origins = new Map(staged.parts.map(({ file, lineOffset }, piece) => [piece, { path: file, lineOffset }]));
  try {
    const unread = [...carriedUnread, ...auditor.unread];
    const { warnings, doubts, files, columns, joins } = await finishInput({
      ...assignment,
      shares: [share],
      origins,
      unread,
      paths,
    });
    for (const one of joins) await joinParts(one);
    const stamps = Object.entries(paths).map(([file, path]) => [file, stampOf(path)]);
    const written = Object.entries(columns).map(([file, all]) => [
      file,
      { columns: all.map(({ name, type }) => ({ name, type })), rows: files[file]!.rows },
    ]);
    const audit = {
      ...auditor.audit({ warnings, doubts }),
      ...(request.notesColumns && { written: Object.fromEntries(written) }),
    };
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
  for (const place of request.days.keys()) built.push(await buildDay(request, place, match));
  return built;
}

/** Each day's blocks, for a cluster. */
export async function gatherDays(request: BuildRequest): Promise<Spilled[]> {
  const match = matcherOf(request);
  const shares: Spilled[] = [];
  for (const day of request.days)
    shares.push((await reduceDay({ ...onDay(request, day), defers: true }, day, match)).share);
  return shares;
}

/** It runs no graph, so a fault that only the graph finds shows when the day is built. */
export function auditDays(request: DaysRequest): Audit[] {
  const match = matcherOf(request);
  return request.days.map((day) => readDay(request, day, { names: new NameList(), match }).audit({}));
}
