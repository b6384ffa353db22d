import { realpathSync } from 'node:fs';
import { pathsOf } from '../ingest/inputs';
import type { DaySettings } from '../model/days/settings';
import type { DayJob } from '../pipelines/day-job';
import { ifPresent } from '../storage/disk';
import type { DaysRecord } from './ledger';

/** The ledger remembers absolute paths, so the output folder of a copied site goes on reading the original's files. */

const inputsIn = ({ inputs }: DayJob, settings: object): string[] =>
  inputs.flatMap((input) => pathsOf(input, settings));
const realOf = (path: string): string => ifPresent(() => realpathSync(path)) ?? path;

/** Where the folder was when these inputs were named, if that is not where it is. */
export function movedFromOf(job: DayJob, record: DaysRecord | undefined, settings: DaySettings): string | undefined {
  const from = record?.movedFrom ?? record?.settings.output;
  if (!from || from === settings.output || realOf(from) === realOf(settings.output)) return undefined;
  const [staged] = job.inputs.slice(-1);
  return `${pathsOf(staged!, record!.settings)}` === `${pathsOf(staged!, settings)}` ? from : undefined;
}

export function movedWarnings(job: DayJob, record: DaysRecord | undefined, settings: DaySettings): string[] {
  const from = movedFromOf(job, record, settings);
  if (!from) return [];
  return [
    `${settings.output} has moved from ${from}, but still reads ${inputsIn(job, settings).slice(0, 3).join(', ')}. ` +
      `To read other files, or to confirm these, run "slotflow ${job.name}" once with its inputs.`,
  ];
}
