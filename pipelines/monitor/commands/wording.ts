import { colours } from '../../../engine/commands/terminal';
import { totalRejected, totalRows } from '../../../model/accounting';
import { escaped } from '../../../model/escapes';
import { counted, grouped } from '../../../model/text';
import type { MonitorCounts } from '../status';

const COLUMNS = ['SensorID', 'start', 'end', 'MaxReading'] as const;

/** A batch's updates, from their JSON Lines. */
export function tableOf(jsonLines: string): string {
  const updates = jsonLines.split('\n').slice(0, -1);
  const rows = updates.map((line) => Object.values(JSON.parse(line)).map((cell) => escaped(String(cell))));
  const widths = COLUMNS.map((name, column) =>
    rows.reduce((width, row) => Math.max(width, row[column]!.length), name.length),
  );
  const lineOf = (row: readonly string[]): string =>
    row.map((cell, column) => (column < 3 ? cell.padEnd(widths[column]!) : cell.padStart(widths[column]!))).join('  ');
  return `${[colours.dim(lineOf(COLUMNS)), ...rows.map(lineOf)].join('\n')}\n\n`;
}

/** `12 messages (9 used, 1 late, 2 rejected: 2 malformed), 5 updates` */
export function describeCounts({ messages, partlyLate, updates }: MonitorCounts): string {
  const { late = 0, ...others } = messages.rejected;
  const reasons = Object.entries(others).map(([reason, count]) => `${grouped(count)} ${reason}`);
  const parts = [
    `${grouped(messages.used)} used`,
    partlyLate > 0 && `${grouped(partlyLate)} of them only for their later windows`,
    messages.outsideRange > 0 && `${grouped(messages.outsideRange)} outside the range`,
    `${grouped(late)} late`,
    `${grouped(totalRejected(messages) - late)} rejected${reasons.length > 0 ? `: ${reasons.sort().join(', ')}` : ''}`,
  ];
  return `${counted(totalRows(messages), 'message')} (${parts.filter(Boolean).join(', ')}), ${counted(updates, 'update')}`;
}
