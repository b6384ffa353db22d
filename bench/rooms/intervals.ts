/** Half-hourly energy as a utility sends it, stamped at the end. Both layouts give the same bytes. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fillFile } from '../../features/generate/generated-folder';
import { addDays, clockOf, datesOf, MINUTE_MS } from '../../model/calendar';
import { type Contender, type Run, slotflowCommand } from '../contender';
import { cachedData } from '../data-cache';
import { PEER_NAMES, peerCommand } from '../peers';

export interface MeterSet {
  meters: number;
  days: number;
  /** A row for each meter and day, in place of one for each half hour. */
  byDay?: boolean;
}

const FROM = '2023-01-01';
const ENDS = Array.from({ length: 48 }, (_, at) =>
  at < 47 ? clockOf((at + 1) * 30 * MINUTE_MS).slice(0, 5) : '24:00',
);
/** As JSON, a year's slots would take 17 GB. */
const SETTINGS = `rooms:
  format: csv
  measures:
    energy: { kind: amount, unit: kWh, interval: 30min, stamp: end }
`;

function write({ meters, days, byDay }: MeterSet, folder: string): void {
  const ids = Array.from({ length: meters }, (_, meter) => `M${String(meter).padStart(5, '0')}`);
  writeFileSync(join(folder, 'slotflow.yaml'), SETTINGS);
  fillFile(join(folder, 'devices.csv'), (sink) => {
    sink.line('SensorId,ChannelType,LocationId');
    for (const id of ids) sink.line(`${id},energy,${id}`);
  });
  let seed = 1;
  const nextKwh = (): string => {
    seed = (seed * 48_271) % 2_147_483_647;
    return ((seed % 5000) / 1000).toFixed(3);
  };
  fillFile(join(folder, 'readings.csv'), (sink) => {
    sink.line(byDay ? `SensorId,Date,${ENDS.join(',')}` : 'SensorId,Interval End,Value');
    for (const date of datesOf({ from: FROM, until: addDays(FROM, days - 1) })) {
      const times = ENDS.map((end) => (end === '24:00' ? `${addDays(date, 1)} 00:00:00` : `${date} ${end}:00`));
      for (const id of ids) {
        if (byDay) sink.line(`${id},${date},${ENDS.map(nextKwh).join(',')}`);
        else for (const time of times) sink.line(`${id},${time},${nextKwh()}`);
      }
    }
  });
}

export function intervalRollup(set: MeterSet): Contender[] {
  const [size, layout] = [`${set.meters}-meters_${set.days}-days`, set.byDay ? 'day-rows' : 'half-hours'];
  const until = addDays(FROM, set.days - 1);
  const files = async (): Promise<Record<'config' | 'devices' | 'readings', string>> => {
    const folder = await cachedData(`${size}_${layout}`, (output) => write(set, output));
    const [config, devices] = [join(folder, 'slotflow.yaml'), join(folder, 'devices.csv')];
    return { config, devices, readings: join(folder, 'readings.csv') };
  };
  const answerIn = (folder: string): Run['answer'] => ({
    question: size,
    files: [join(folder, '15min.csv'), join(folder, 'hourly.csv')],
  });
  return [
    {
      name: 'slotflow',
      async setUp(output): Promise<Run> {
        const { config, devices, readings } = await files();
        const inputs = ['--config', config, '--devices', devices, '--readings', readings];
        return {
          command: slotflowCommand('rooms', ...inputs, '--from', FROM, '--until', until, '--output', output),
          inputs: [readings],
          answer: answerIn(join(output, 'ranges', `${FROM}_${until}`)),
        };
      },
    },
    {
      name: PEER_NAMES.duckdb,
      peer: 'duckdb',
      async setUp(output): Promise<Run> {
        const { devices, readings } = await files();
        const command = await peerCommand('intervals', 'duckdb', [layout, devices, FROM, until, output, readings]);
        return { ...command, inputs: [readings], answer: answerIn(output) };
      },
    },
  ];
}
