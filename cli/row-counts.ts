import { type RowCounts, totalRejected, totalRows } from '../model/accounting';
import { counted, grouped } from '../model/text';

/** `1,200 rows: 1,150 used, 50 rejected (50 bad-value)` */
export function describeRows(counts: RowCounts): string {
  const reasons = Object.entries(counts.rejected)
    .sort(([a, m], [b, n]) => n - m || (a < b ? -1 : 1))
    .map(([reason, count]) => `${grouped(count)} ${reason}`);
  const parts = [
    `${grouped(counts.used)} used`,
    counts.outsideRange > 0 && `${grouped(counts.outsideRange)} outside the range`,
    counts.repeats > 0 && counted(counts.repeats, 'repeat'),
    counts.empty > 0 && `${grouped(counts.empty)} empty`,
    `${grouped(totalRejected(counts))} rejected${reasons.length > 0 ? ` (${reasons.join(', ')})` : ''}`,
  ];
  return `${counted(totalRows(counts), 'row')}: ${parts.filter(Boolean).join(', ')}`;
}
