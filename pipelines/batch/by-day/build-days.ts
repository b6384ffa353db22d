import { enterRows, openAccount } from '../../../ingest/fates';
import type { StagedDay } from '../../../ingest/staging/read-day';
import { picked } from '../../../model/batch/columns';
import { dateOfDay } from '../../../model/calendar';
import { isBadInput, messageOf } from '../../../model/faults';
import { stampOf } from '../../../storage/disk';
import type { RolledUpDay } from '../../day-job';
import { finishInput } from '../finish';
import { NameList } from '../name-list';
import { type Assignment, contextOf, graphOf, reduceBlocks } from '../scan';
import { DayAuditor } from './day-auditor';
import { readRows } from './staged-rows';

export interface BuildRequest extends Assignment {
  days: StagedDay[];
  /** For each day, the local path of each of the job's files. */
  paths: Record<string, string>[];
  /** Those of the whole input, for a job that lists them on every day. */
  allNames: readonly string[];
}

/** Runs the job's graph as a plain run of that day would, on the day's staged rows. */
async function buildDay(
  request: BuildRequest,
  { day, parts }: StagedDay,
  paths: Record<string, string>,
): Promise<RolledUpDay> {
  const date = dateOfDay(day);
  const assignment = {
    ...request,
    settings: { ...request.settings, from: date, until: date },
  };
  const graph = graphOf(assignment);
  const names = new NameList();
  for (const name of request.allNames) names.numberOf(name);
  const context = contextOf(assignment, names.names);
  const match = graph.matcher?.(context);
  const auditor = new DayAuditor(day, graph, names.names);
  try {
    const share = await reduceBlocks(assignment, context, (blocks) => {
      for (const [piece, part] of parts.entries()) {
        if (part.segment.count === 0) continue;
        const rows = readRows(part, piece, names);
        const block = match?.(rows.block, rows.fates) ?? rows.block;
        const account = openAccount();
        const kept = enterRows(account, rows.fates, rows.lines);
        auditor.add(part, rows, account);
        blocks.add(kept ? picked(block, kept) : block);
      }
    });
    const origins = new Map(parts.map(({ file, lineOffset }, piece) => [piece, { path: file, lineOffset }]));
    const { warnings } = await finishInput({ ...assignment, shares: [share], origins, paths });
    const stamps = Object.entries(paths).map(([file, path]) => [file, stampOf(path)]);
    return { audit: auditor.audit({ warnings }), rooms: 0, stamps: Object.fromEntries(stamps) };
  } catch (error) {
    if (!isBadInput(error)) throw error;
    return { audit: auditor.audit({ fault: messageOf(error) }), rooms: 0, stamps: {} };
  }
}

export async function buildDays(request: BuildRequest): Promise<RolledUpDay[]> {
  const built: RolledUpDay[] = [];
  for (const [i, day] of request.days.entries()) built.push(await buildDay(request, day, request.paths[i]!));
  return built;
}
