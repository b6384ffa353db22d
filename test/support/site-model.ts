import { existsSync, readFileSync, renameSync } from 'node:fs';
import { datesOf } from '../../model/calendar';
import { Site } from './site';

/** A site that changes at random, and the plainest statement of what its days should hold. */

export const DATES = datesOf({ from: '2018-09-01', until: '2018-09-04' });
const ROOMS = { s1: 'room1', s2: 'room2' };
/** Few, so that readings often repeat, conflict and share a slot. */
const CLOCKS = ['00:00:00', '00:07:00', '06:00:00', '06:14:59', '12:00:00', '18:30:00', '23:59:59'];
const NAMES = ['a.csv', 'b.csv', 'c.csv', 'latest.csv', ...DATES.map((date) => `r-${date}.csv`)];
const DEVICES = [
  'SensorId,ChannelId,ChannelType,LocationId,Unit',
  ...Object.entries(ROOMS).map(([sensor, room]) => `${sensor},t,temperature,${room},C`),
];

export class Dice {
  constructor(private state: number) {}

  below(bound) {
    this.state = (Math.imul(this.state, 1664525) + 1013904223) >>> 0;
    return Math.floor((this.state / 2 ** 32) * bound);
  }

  pick(items) {
    return items[this.below(items.length)];
  }
}

export class SiteModel extends Site {
  /** By file name: its rows, or null while it is unreadable. */
  readonly inbox = new Map<string, string[] | null>();
  private readonly archive = new Map<string, string[]>();
  /** By date: the slots that had readings when the day was last seen done. */
  private readonly filled = new Map<string, string[]>();

  constructor(private readonly dice: Dice) {
    super({}, DEVICES);
    this.put('first.csv', this.someRows());
  }

  /** Makes one change, and says which. */
  change() {
    const { dice, inbox, archive } = this;
    const name = dice.pick([...inbox.keys()]);
    const free = dice.pick(NAMES.filter((one) => !inbox.has(one)));
    const rows = inbox.get(name);
    const changes = {
      add: () => free && this.put(free, this.someRows(free)),
      append: () => rows && this.put(name, [...rows, ...this.someRows(name)]),
      edit: () =>
        rows &&
        this.put(
          name,
          rows.map((row) => (dice.below(2) ? row : row.replace(/\d+$/, `${dice.below(30)}`))),
        ),
      overwrite: () => this.put(name, this.someRows(name)),
      rename: () => {
        if (!free) return;
        renameSync(this.path(`in/${name}`), this.path(`in/${free}`));
        inbox.set(free, rows).delete(name);
      },
      archive: () => {
        if (inbox.size === 1) return;
        if (rows) archive.set(name, rows);
        this.remove(`in/${name}`);
        inbox.delete(name);
      },
      restore: () => {
        const back = [...archive].find(([one]) => !inbox.has(one));
        if (back) this.put(...back);
      },
      spoil: () => {
        if (dice.below(2)) return;
        this.write(`in/${name}`, dice.pick(['<html>Bad gateway</html>\n', 'Sensr,Chanel,Tim,Val\ns1,t,x,y\n']));
        inbox.set(name, null);
      },
      mend: () => {
        for (const [one, held] of inbox) if (!held) this.put(one, this.someRows(one));
      },
      'damage the cache': () => this.damage('out/_slotflow/cache'),
      'damage a record': () => this.damage('out/_slotflow/ledger/days'),
    };
    const chosen = dice.pick([...Object.keys(changes), 'add', 'append', 'mend']);
    changes[chosen]();
    return `${chosen} (${name}, ${free})`;
  }

  /** Holds the days that are done to the reference, and every day to the slots that it had. */
  check(states, mayLose) {
    for (const date of DATES) {
      const built = existsSync(this.path(`out/15min/date=${date}/slots.json`)) ? this.rows('15min', date) : [];
      const withReadings = built.filter((row) => row.TempCnt > 0);
      const slots = withReadings.map((row) => `${row.TimeSlotStart} ${row.LocationId}`);
      if (mayLose) this.filled.delete(date);
      expect(slots).toEqual(expect.arrayContaining(this.filled.get(date) ?? []));
      if (states[date] !== 'done') continue;
      expect(built).toHaveLength(96 * 2);
      expect(
        withReadings.map((row, i) => `${slots[i]} ${row.TempMin} ${row.TempMax} ${row.TempAvg} ${row.TempCnt}`),
      ).toEqual(this.reference(date));
      this.filled.set(date, slots);
    }
  }

  private reference(date) {
    const last = new Map();
    for (const name of [...this.inbox.keys()].sort()) {
      for (const row of this.inbox.get(name) ?? []) last.set(row.replace(/,\d+$/, ''), Number(row.split(',')[3]));
    }
    const slots = new Map();
    for (const [reading, value] of last) {
      const [sensor, , time] = reading.split(',');
      const minute = String(Math.floor(time.slice(14, 16) / 15) * 15).padStart(2, '0');
      const slot = `${time.slice(0, 14)}${minute}:00 ${ROOMS[sensor]}`;
      if (time.startsWith(date)) slots.set(slot, [...(slots.get(slot) ?? []), value]);
    }
    const figuresOf = (values) => [
      Math.min(...values),
      Math.max(...values),
      values.reduce((a, b) => a + b) / values.length,
    ];
    return [...slots]
      .map(([slot, values]) => [slot, ...figuresOf(values).map((figure) => figure.toFixed(2)), values.length].join(' '))
      .sort();
  }

  private someRows(name = '') {
    const { dice } = this;
    const dates = DATES.find((date) => name.includes(date)) ? [name.slice(2, 12)] : DATES;
    return Array.from(
      { length: 1 + dice.below(6) },
      () => `${dice.pick(Object.keys(ROOMS))},t,${dice.pick(dates)}T${dice.pick(CLOCKS)},${dice.below(30)}`,
    );
  }

  private put(name, rows) {
    this.deliver(name, rows);
    this.inbox.set(name, rows);
  }

  private damage(folder) {
    const { dice } = this;
    const name = existsSync(this.path(folder)) && dice.pick(this.files(folder));
    if (!name) return;
    const bytes = readFileSync(this.path(`${folder}/${name}`));
    const at = dice.below(bytes.length);
    const how = dice.below(4);
    if (how === 0) return this.remove(`${folder}/${name}`);
    if (how > 1) bytes[at] ^= 1 << dice.below(3);
    this.write(`${folder}/${name}`, how === 1 ? bytes.subarray(0, at) : bytes);
  }
}
