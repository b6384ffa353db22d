import type { Cell } from '../../formats/table';
import { copyCell } from '../../formats/text-writer';
import type { ChannelHealth } from '../../model/rooms/health';
import type { HealthDay } from '../../model/rooms/health-findings';
import type { DayTable } from './postgres/days';

/** The table `health`: the lines of each day's health file. */

const [TIME, NUMBER] = ['timestamp without time zone', 'numeric'];

const COLUMNS: [name: string, type: string, cellOf: (line: ChannelHealth) => Cell | undefined][] = [
  ['sensor_id', 'text', (line) => line.SensorId],
  ['channel_id', 'text', (line) => line.ChannelId],
  ['channel_type', 'text', (line) => line.ChannelType],
  ['location_id', 'text', (line) => line.LocationId],
  ['readings', 'integer', (line) => line.Readings],
  ['first_time', TIME, (line) => line.FirstTime],
  ['last_time', TIME, (line) => line.LastTime],
  ['longest_gap_seconds', NUMBER, (line) => line.LongestGapSeconds],
  ['min', NUMBER, (line) => line.Min],
  ['max', NUMBER, (line) => line.Max],
  ['last_battery', NUMBER, (line) => line.LastBattery],
  ['kind', 'text', (line) => line.Kind],
  ['held_until', TIME, (line) => line.HeldUntil],
  ['rejected', 'jsonb', (line) => line.Rejected && JSON.stringify(line.Rejected)],
  ['flat', 'jsonb', (line) => line.Flat && JSON.stringify(line.Flat)],
];

/** A channel that moves during a day has several lines, so the key is a line's place in the file. */
export const HEALTH: DayTable = {
  name: 'health',
  columns: [
    { name: 'date', type: 'date' },
    ...COLUMNS.map(([name, type]) => ({ name, type })),
    { name: 'line', type: 'integer' },
  ],
  key: ['date', 'line'],
  isExtra: true,
};

export function healthText({ date, channels }: HealthDay): Buffer[] {
  const lines = channels.map((line, place) => {
    const cells = COLUMNS.map(([, , cellOf]) => cellOf(line) ?? null);
    const spelled = cells.map((cell) => (cell === null ? '\\N' : copyCell(String(cell))));
    return `${[date, ...spelled, place + 1].join('\t')}\n`;
  });
  return [Buffer.from(lines.join(''))];
}
