/** An invented morning in two rooms, fed to `slotflow live` an hour at a time. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { colours, print } from '../../engine/commands/terminal';
import { clockOf, dateOfDay, dayOfWallMs, HOUR_MS, MINUTE_MS } from '../../model/calendar';
import { alertLines } from '../../model/night/alert-rules';
import type { LiveStatus } from '../../model/night/live-status';
import { makeFolder } from '../../storage/disk';
import { writeWhole } from '../../storage/whole-file';

const [FIRST_HOUR, PRESENT_HOUR] = [8, 14];
/** By room, and by the hour from the first. */
const CO2 = { Meeting: [480, 1150, 1720, 1840, 900, 560], Office: [450, 620, 700, 730, 610, 680] };
const READINGS_AN_HOUR = 12;

const settingsIn = (zone: string): string => `rooms:
  devices: devices.csv
  output: rollup
  zone: ${zone}
  measures: { co2: { kind: gauge, decimals: 0 } }
  live: { into: incoming, every: 1s }
  alerts:
    Stuffy: { when: Co2Avg > 1500, for: 30m }
`;

/** Gives how many readings there are by then. */
function deliver(folder: string, date: string, hour: number): number {
  const rows = Object.entries(CO2).flatMap(([room, levels]) =>
    Array.from({ length: READINGS_AN_HOUR }, (_, at) => {
      const time = clockOf(hour * HOUR_MS + (at * 60 * MINUTE_MS) / READINGS_AN_HOUR);
      return `${room},co2,${date}T${time},${levels[hour - FIRST_HOUR]! + 3 * at}\n`;
    }),
  );
  const text = `SensorId,ChannelId,TimeStamp,Value\n${rows.join('')}`;
  writeWhole(join(folder, 'incoming', `${hour}.csv`), (draft) => writeFileSync(draft, text));
  return rows.length * (hour - FIRST_HOUR + 1);
}

function printHour(folder: string, date: string, hour: number): void {
  const lines = readFileSync(join(folder, `rollup/hourly/date=${date}/slots.json`), 'utf8')
    .trim()
    .split('\n');
  const rows = lines.map((line) => JSON.parse(line)).filter((row) => Number(row.TimeSlotStart.slice(11, 13)) === hour);
  for (const { TimeSlotStart, LocationId, Co2Avg } of rows)
    print(`${TimeSlotStart}  ${LocationId.padEnd(10)}  ${Co2Avg}`);
}

export async function runDemo(): Promise<void> {
  // The zone in which it is now early afternoon, so that the morning is today's.
  const offsetHours = PRESENT_HOUR - new Date().getUTCHours();
  const date = dateOfDay(dayOfWallMs(Date.now() + offsetHours * HOUR_MS));
  const settings = settingsIn(`Etc/GMT${offsetHours > 0 ? '-' : '+'}${Math.abs(offsetHours)}`);
  const folder = mkdtempSync(join(tmpdir(), 'slotflow-demo-'));
  const devices = Object.keys(CO2).map((room) => `${room},co2,co2,${room}\n`);
  writeFileSync(join(folder, 'devices.csv'), `SensorId,ChannelId,ChannelType,LocationId\n${devices.join('')}`);
  writeFileSync(join(folder, 'slotflow.yaml'), settings);
  makeFolder(join(folder, 'incoming'));
  print(`An hour of invented readings comes every second or so. "slotflow live" has these settings:\n\n${settings}`);
  print(colours.bold('TimeSlotStart        LocationId  Co2Avg'));

  let hour = FIRST_HOUR;
  let readings = deliver(folder, date, hour);
  const live = spawn(process.execPath, [process.argv[1]!, 'live', '--json'], { cwd: folder });
  const ended = once(live, 'close');
  let said = '';
  live.stderr.on('data', (text) => (said += text));
  try {
    for await (const line of createInterface({ input: live.stdout })) {
      const { today, alerts, problems }: LiveStatus = JSON.parse(line);
      if (problems.length > 0) throw new Error(problems.join(' '));
      if (today?.readings !== readings) continue;
      printHour(folder, date, hour);
      for (const alert of alertLines(alerts)) print(colours.yellow(`Alert: ${alert}`));
      if (++hour === PRESENT_HOUR) return;
      readings = deliver(folder, date, hour);
    }
    throw new Error(said.trim());
  } finally {
    live.kill('SIGINT');
    live.stdout.resume();
    await ended;
    rmSync(folder, { recursive: true, force: true });
  }
}
