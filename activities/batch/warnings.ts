import { type RowCounts, totalRows } from '../../model/accounting';
import type { BatchSettings } from '../../model/batch/settings';
import { counted } from '../../model/text';
import type { FileAccount } from './file-account';

const MAX_NOTICES = 5;

/** What the user should know about how the files were read. A notice is given once, with the first file that has it. */
export function readingWarnings(accounts: readonly FileAccount[], { zone }: BatchSettings): string[] {
  const notices = new Map<string, string>();
  for (const { file, layout } of accounts) {
    for (const notice of layout.notices) if (!notices.has(notice)) notices.set(notice, `${file.path}: ${notice}`);
  }
  const isMoved = !zone && accounts.some(({ movedTimes }) => movedTimes);
  return [
    ...[...notices.values()].slice(0, MAX_NOTICES),
    ...(isMoved ? ['Times with an offset, and epoch numbers, were taken to UTC. For local times, add --zone.'] : []),
  ];
}

export function unknownPositionWarnings({ rejected }: RowCounts): string[] {
  const count = rejected['unknown-position'];
  return count ? [`Rejected ${counted(count, 'amount')} of positions that --positions does not list.`] : [];
}

/** An empty result is most often a wrong range or a wrong file. */
export function unusedInputWarnings(flag: string, rows: RowCounts): string[] {
  if (rows.used > 0) return [];
  if (totalRows(rows) === 0) return [`${flag} has no rows.`];
  const outside = rows.outsideRange > 0 ? ` The range leaves out ${counted(rows.outsideRange, 'row')}.` : '';
  return [`No row of ${flag} was used.${outside}`];
}

export function leftoverWarnings(keys: readonly string[]): string[] {
  return keys.length > 0 ? [`The output folder still holds an earlier run's ${keys.join(', ')}.`] : [];
}
