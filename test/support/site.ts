import { statusOf } from '../../dist/cli/days/status';
import { datesOf } from '../../model/calendar';
import { Folder } from './files';

export const ONE_THERMOMETER = ['SensorId,ChannelId,ChannelType,LocationId', 's1,t,temperature,room1'];
export const READINGS_HEADER = 'SensorId,ChannelId,TimeStamp,Value';

/** A folder with `devices.csv`, readings in `in/`, and output in `out/`. */
export class Site extends Folder {
  constructor(readings = {}, devices = ONE_THERMOMETER) {
    super({ 'devices.csv': devices });
    for (const [name, rows] of Object.entries(readings)) this.deliver(name, rows);
  }

  deliver(name, rows) {
    this.write(`in/${name}`, [READINGS_HEADER, ...rows]);
  }

  /** A workflow's input. */
  input(more = {}) {
    return { devices: this.path('devices.csv'), readings: this.path('in'), output: this.path('out'), ...more };
  }

  range(from, until = from, more = {}) {
    return this.input({ from, until, ...more });
  }

  rows(length, date) {
    return this.jsonRows(`out/${length}/date=${date}/slots.json`);
  }

  /** The row of a room that starts at a time such as `2018-09-01T10:15`. */
  row(length, start, room = 'room1') {
    return this.rows(length, start.slice(0, 10)).find(
      (row) => row.TimeSlotStart === `${start}:00` && row.LocationId === room,
    );
  }

  /** The rows of all files in `rejects/`, with paths from this folder. */
  rejects() {
    const files = this.files('out').filter((file) => file.startsWith('rejects/'));
    return files.flatMap((file) => this.lines(`out/${file}`).slice(1)).map((line) => line.replace(`${this.root}/`, ''));
  }
}

export const SITE_FLAGS = '--devices devices.csv --readings in --output out';

export const datesIn = (ranges) => ranges.flatMap(datesOf);

/** A reading of the one thermometer at noon on each of some days. */
export const noons = (from, until, value = 68) =>
  datesOf({ from, until }).map((date) => `s1,t,${date}T12:00:00,${value}`);

/** Each day's state, as `slotflow status` finds it. */
export async function statesOf(site, more = {}) {
  const { days } = await statusOf({ output: site.path('out'), ...more });
  return Object.fromEntries(days.map(({ date, state }) => [date, state]));
}

export const MEASURED = {
  measures: { presence: { hold: '3d' }, gas: { kind: 'meter' } },
  extraSlots: ['5min', 'daily'],
};

/** A file for each day, with a meter that is read every five hours and a presence that changes every other day. */
export function measuredSite(from, until) {
  const files = datesOf({ from, until }).map((date, day) => [
    `${date}.csv`,
    [
      ...['03', '08', '13', '18'].map((hour) => `s,m,${date}T${hour}:07:00,${day * 24 + Number(hour)}`),
      ...(day % 2 === 0 ? [`s,p,${date}T17:00:00,${day % 4 === 0}`] : []),
    ],
  ]);
  return new Site(Object.fromEntries(files), [ONE_THERMOMETER[0], 's,m,gas,room1', 's,p,presence,room1']);
}
