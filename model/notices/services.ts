import { MAX_LISTED_REJECTS } from '../accounting';
import { shellWord } from '../escapes';
import { counted, grouped } from '../text';
import { warning } from './entry';

/** About pulls, the database, servers and the monitor. */

/** It works in any folder. */
export function publishCommand(flag: string, output: string, { settingsFile }: { settingsFile?: string }): string {
  const config = settingsFile ? ` --config ${shellWord(settingsFile)}` : '';
  return `slotflow publish ${flag} --output ${shellWord(output)}${config}`;
}

export const SERVICE_DOUBTS = {};

export const SERVICE_WARNINGS = {
  'pull-replaced': warning<{ file: string; kept: string }>({
    message: ({ file, kept }) => `The pull lacks rows that ${file} had, so the earlier file is now ${kept}.`,
    remedy: () => 'To use its rows, move it among the readings under another name.',
  }),
  'other-output': warning<{ output: string }>({
    message: ({ output }) => `Nothing was published, since "publish" is for the output ${output}.`,
  }),
  'day-not-loaded': warning<{ days: string; flaw: string }>({
    message: ({ days, flaw }) => `The database keeps what it had of ${days}, since ${flaw}.`,
  }),
  'table-left': warning<{ table: string }>({
    message: ({ table }) => `The table ${table} is no longer kept current, since the output has no such rows.`,
    remedy: () => 'Drop it.',
  }),
  'table-taken': warning<{ table: string }>({
    message: ({ table }) => `The schema has a table ${table} of your own, so slotflow's is left out.`,
    remedy: () => 'To get both, rename yours.',
  }),
  'room-value-disputed': warning<{ column: string; count: number; room: string }>({
    message: ({ column, count, room }) =>
      `The table rooms has no "${column}" for ${counted(count, 'room')}, such as "${room}", whose devices differ in it.`,
    remedy: () => "If it describes rooms, give each room's lines one value.",
  }),
  'alert-not-sent': warning<{ fault: string }>({ message: ({ fault }) => `The alert was not sent. ${fault}` }),
  'no-paths': warning<{ server: 'worker' | 'pool' }>({
    message: ({ server }) =>
      `This ${server} has no paths to work on, and will refuse every ${server === 'pool' ? 'job' : 'run'}.`,
    remedy: () => 'Write a slotflow.yaml, or give it --allow.',
  }),
  'unset-variables': warning<{ job: string; names: string[] }>({
    message: ({ job, names }) =>
      `The settings of ${job} need ${names.join(' and ')}, which this worker's environment lacks.`,
    remedy: () => 'Export what is missing where "slotflow up" or "slotflow worker" starts, and restart it.',
  }),
  'cache-not-own': warning<{ risks: string[]; instead?: string }>({
    message: ({ risks, instead }) =>
      `slotflow runs no program from a cache where ${risks.join(', or where ')}.${instead ? ` It uses ${instead}.` : ''}`,
    remedy: () => 'Set SLOTFLOW_CACHE_DIR to a folder that only you can write.',
  }),
  'pool-job-failed': warning<{ job: string; reason: string }>({ message: ({ job, reason }) => `${job}: ${reason}` }),
  'cluster-left-input': warning<{ reason: string }>({
    message: ({ reason }) => `The cluster did not parse the input, so slotflow's worker did. ${reason}`,
  }),
  'pool-left-input': warning<{ left: number; splits: number; file: string; reason: string }>({
    message: ({ left, splits, file, reason }) =>
      `The cluster did not parse ${grouped(left)} of ${counted(splits, 'byte range')}, so slotflow's worker did. For ${file}: ${reason}`,
  }),
  'monitor-waiting': warning<{ reason: string }>({
    message: ({ reason }) => `${reason} Waiting: the monitor will go on from where it was.`,
  }),
  'checkpoint-unseen': warning<{ checkpoint: string }>({
    message: ({ checkpoint }) =>
      `The worker's checkpoint ${checkpoint} cannot be read from here, so only counts are shown.`,
    remedy: () => 'The windows are in its "recent" folder, and in --output.',
  }),
  'batches-not-printed': warning<{ first: number; last: number }>({
    message: ({ first, last }) => `Batches ${first} to ${last} were not printed.`,
    remedy: () => 'Only --output keeps every batch.',
  }),
  /** Only with `--allow-loss`. Without, the monitor stops. */
  'offsets-lost': warning<{ count: number }>({
    message: ({ count }) =>
      `Going on without ${counted(count, 'offset')} that retention or compaction removed before they were read.`,
  }),
  'messages-rejected': warning<{ count: number; list: string }>({
    message: ({ count }) => `${counted(count, 'message')} came late or could not be used.`,
    remedy: ({ count, list }) =>
      `See ${list}${count > MAX_LISTED_REJECTS ? `, which has the first ${grouped(MAX_LISTED_REJECTS)} of each reason` : ''}`,
  }),
};
