import { cpSync, existsSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { datesOf } from '../../model/calendar';
import { READINGS_HEADER, Site } from './site';

/** Sites that change at random, and the plainest statements of what their days should hold. */

export const DATES = datesOf({ from: '2018-09-01', until: '2018-09-04' });
/** The third sensor's readings are pulled. */
const ROOMS = { s1: 'room1', s2: 'room2', s3: 'room2' };
/** Few, so that readings often repeat, conflict and share a slot. */
const CLOCKS = ['00:00:00', '00:07:00', '06:00:00', '06:14:59', '12:00:00', '18:30:00', '23:59:59'];
/** They differ only in digits or a suffix, so the last wins a conflict. */
const NAMES = ['f1.csv', 'f2.csv', 'f3.csv', 'f4.csv', ...DATES.map((date) => `f5-${date}.csv`)];
const DEVICES = [
  'SensorId,ChannelId,ChannelType,LocationId',
  ...Object.entries(ROOMS).map(([sensor, room]) => `${sensor},t,temperature,${room}`),
];
const PULL = { command: ['cat', 'source/{date}.csv'], into: 'pulled', lookback: '1d' };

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

/** It keeps no readings, so a day that is done holds just what the input does. */
export class SiteModel extends Site {
  /** By file name: its rows, or null while it is unreadable. */
  readonly inbox = new Map<string, string[] | null>();
  private readonly archive = new Map<string, string[]>();
  /** By date: the slots that had readings when the day was last seen done, by the present settings. */
  private readonly filled = new Map<string, string[]>();
  private readonly published = new Set<string>();
  private readonly pulledRows = new Set<string>();
  /** From the settings file. */
  private unit?: string = 'C';
  /** From a flag, which later runs leave out. */
  private plausible?: string;
  /** Whether a run has named the inputs since the site came to be where it is. */
  isNamed = false;
  isCopy = false;

  constructor(private readonly dice: Dice) {
    super({}, DEVICES);
    this.put('f0.csv', this.someRows());
    for (const date of DATES) this.offer(date, 1);
    this.offer('2018-08-31', 0);
    this.writeSettings();
  }

  /** Now and then, a flag that holds from this run on. */
  someSetting() {
    if (this.dice.below(8) > 0) return {};
    this.plausible = this.dice.pick(['-50..60', '5..50', undefined]);
    this.filled.clear();
    return this.plausible ? { plausible: this.plausible } : { unset: 'plausible' };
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
          rows.map((row) => (dice.below(2) ? row : row.replace(/\d+$/, `${this.someValue()}`))),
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
      'edit the settings file': () => {
        this.unit = this.unit ? undefined : 'C';
        this.filled.clear();
        this.writeSettings();
      },
      'change the source': () => this.offer(dice.pick(DATES), dice.below(4)),
      'copy the site': () => {
        const root = `${this.root}+`;
        cpSync(this.root, root, { recursive: true });
        // A run that read the original would now be wrong.
        this.deliver('f0.csv', this.someRows());
        Object.assign(this, { root, isNamed: false, isCopy: this.isNamed || this.isCopy });
      },
      'damage the cache': () => this.damage('out/_slotflow/cache'),
      'damage a record': () => this.damage('out/_slotflow/ledger/days'),
    };
    const chosen = dice.pick([...Object.keys(changes), 'add', 'append', 'mend']);
    changes[chosen]();
    return `${chosen} (${name}, ${free})`;
  }

  /** Holds the days that are done to the reference, and every day to the slots that it had. No raw row may be gone. */
  check(states, mayLose) {
    const pulled = this.pulled();
    for (const row of pulled) this.pulledRows.add(row);
    expect(pulled).toEqual(expect.arrayContaining([...this.pulledRows]));
    for (const date of DATES) {
      if (existsSync(this.path(`out/15min/date=${date}/slots.json`))) this.published.add(date);
      const built = this.published.has(date) ? this.built(date) : [];
      const slots = built.map(([slot]) => slot);
      if (mayLose) this.filled.delete(date);
      expect(slots).toEqual(expect.arrayContaining(this.filled.get(date) ?? []));
      if (states[date] !== 'done') continue;
      expect(this.rows('15min', date)).toHaveLength(96 * 2);
      expect(built).toEqual(this.reference(date));
      this.filled.set(date, slots);
    }
  }

  /** After a run that ended with 0. A kept day has more than the input now gives, and nothing less. */
  checkWhole(dates, states) {
    for (const date of dates) {
      expect([date, states[date]]).toEqual([date, expect.stringMatching(/done|kept/)]);
      const counts = new Map<string, any>(this.built(date).map(([slot, , count]) => [slot, count]));
      for (const [slot, , count] of this.reference(date))
        expect([slot, counts.get(slot) >= count]).toEqual([slot, true]);
    }
  }

  private built(date) {
    return this.rows('15min', date)
      .filter((row) => row.TempCnt > 0)
      .map((row) => [
        `${row.TimeSlotStart} ${row.LocationId}`,
        `${row.TempMin} ${row.TempMax} ${row.TempAvg}`,
        row.TempCnt,
      ]);
  }

  private pulled(name = /./) {
    const files = existsSync(this.path('pulled')) ? this.files('pulled').filter((file) => name.test(file)) : [];
    return files.flatMap((file) => this.lines(`pulled/${file}`).slice(1));
  }

  /** What a clean build of the input gives, by the present settings. */
  private reference(date) {
    const [least, most] = (this.plausible ?? '-60..70').split('..').map(Number);
    const last = new Map();
    for (const row of [
      ...[...this.inbox.keys()].sort().flatMap((name) => this.inbox.get(name) ?? []),
      ...this.pulled(/^\d/),
    ]) {
      const value = Number(row.split(',')[3]);
      const celsius = this.unit ? value : ((value - 32) * 5) / 9;
      if (celsius >= least && celsius <= most) last.set(row.replace(/,\d+$/, ''), celsius);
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
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([slot, values]) => [
        slot,
        figuresOf(values)
          .map((figure) => figure.toFixed(2))
          .join(' '),
        values.length,
      ]);
  }

  /** Plausible in Celsius and in Fahrenheit. No mean of up to four is a tie at two decimals. */
  private someValue() {
    return 33 + 2 * this.dice.below(14);
  }

  /** What the next pull of a day gets, which may be only a header. */
  private offer(date, count) {
    const rows = Array.from({ length: count }, () => `s3,t,${date}T${this.dice.pick(CLOCKS)},${this.someValue()}`);
    this.write(`source/${date}.csv`, [READINGS_HEADER, ...rows]);
  }

  /** Conflicts are so common here that they would be a doubt. */
  private writeSettings() {
    this.write(
      'slotflow.yaml',
      JSON.stringify({ rooms: { unit: this.unit, maxRejects: '100%', keepReadings: 0, pull: PULL } }),
    );
  }

  private someRows(name = '') {
    const { dice } = this;
    const dates = DATES.find((date) => name.includes(date)) ? [name.slice(3, 13)] : DATES;
    return Array.from(
      { length: 1 + dice.below(6) },
      () => `${dice.pick(['s1', 's2'])},t,${dice.pick(dates)}T${dice.pick(CLOCKS)},${this.someValue()}`,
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

const CHANNELS = { t: 'temperature', p: 'presence', m: 'gas', c: 'co2' };
const MEASURES = [{ gas: { kind: 'meter' } }, { co2: { kind: 'gauge' } }, { presence: { hold: '30h' } }];

/** Two sites that get the same files and settings. One keeps its raw files, and the other loses each once it is built. */
export class TwinSites {
  readonly hoarder = new Site();
  readonly loser = new Site();
  /** By path: the days of each raw file that the loser still has. */
  private readonly unbuilt = new Map<string, string[]>();
  /** The channel and time of each reading so far. */
  private readonly places: string[] = [];
  /** The third sensor has readings before it is listed. */
  private readonly rooms = { s1: 'room1', s2: 'room2' };
  private readonly measures = new Set([MEASURES[0]]);
  private files = 0;

  constructor(private readonly dice: Dice) {
    for (const folder of ['in', 'fix']) this.write(`${folder}/none.csv`, [READINGS_HEADER]);
    this.writeSettings();
    this.deliver('in', [...DATES.map((date) => `s1,t,${date}T03:00:00,20`), ...this.someReadings(20)]);
  }

  /** Makes one change to both, and says which. */
  change() {
    const { dice } = this;
    const changes = {
      'late file': () => this.deliver('in', this.someReadings(1 + dice.below(8))),
      'overlapping export': () =>
        this.deliver('in', [...this.somePlaces(3).map((place) => this.rowAt(place)), ...this.someReadings(2)]),
      corrections: () =>
        this.deliver('fix', [
          ...this.somePlaces(1 + dice.below(2)).map((place) => (dice.below(2) ? `${place},delete` : this.rowAt(place))),
          ...this.someReadings(dice.below(2)),
        ]),
      devices: () => {
        this.rooms[dice.pick(['s1', 's2', 's3'])] = dice.pick(['room1', 'room2', 'room3']);
        this.writeSettings();
      },
      measures: () => {
        const measure = dice.pick(MEASURES);
        if (!this.measures.delete(measure)) this.measures.add(measure);
        this.writeSettings();
      },
      'lose the cache': () => rmSync(this.loser.path('out/_slotflow/cache'), { recursive: true, force: true }),
    };
    const chosen = dice.pick([...Object.keys(changes), 'late file']);
    changes[chosen]();
    return chosen;
  }

  /** Takes from the loser each raw file whose days are all done, and counts them. */
  archive(states) {
    const built = [...this.unbuilt].filter(([, dates]) => dates.every((date) => states[date] === 'done'));
    for (const [path] of built) {
      this.loser.remove(path);
      this.unbuilt.delete(path);
    }
    return built.length;
  }

  /** What `export` prints is these files, one after another. */
  exportOf(site) {
    return Object.entries(site.published('out')).filter(([file]) => /^(15min|hourly)\//.test(file));
  }

  private someReadings(count) {
    const { dice } = this;
    return Array.from({ length: count }, () => {
      const channel = `${dice.pick(['s1', 's1', 's2', 's3'])},${dice.pick(Object.keys(CHANNELS))}`;
      this.places.push(`${channel},${dice.pick(DATES)}T${dice.pick([...CLOCKS, '06:03:00', '06:09:00'])}`);
      return this.rowAt(this.places.at(-1));
    });
  }

  private somePlaces(count) {
    return Array.from({ length: count }, () => this.dice.pick(this.places));
  }

  /** A meter rises with the hours, but for a glitch now and then. */
  private rowAt(place) {
    const { dice } = this;
    const [, channel, time] = place.split(',');
    const hours = Math.floor((Date.parse(`${time}Z`) - Date.parse(DATES[0])) / 3_600_000);
    const values = {
      t: 15 + dice.below(10),
      p: dice.below(2),
      m: dice.below(12) ? 500 + hours : 3,
      c: 400 + dice.below(50),
    };
    return `${place},${values[channel]}`;
  }

  /** The names differ only in digits, so the later file wins a conflict. */
  private deliver(folder, rows) {
    const path = `${folder}/f${++this.files}.csv`;
    this.write(path, [READINGS_HEADER, ...rows]);
    this.unbuilt.set(
      path,
      DATES.filter((date) => rows.some((row) => row.includes(date))),
    );
  }

  private writeSettings() {
    const lines = Object.entries(this.rooms).flatMap(([sensor, room]) =>
      Object.entries(CHANNELS).map(([channel, type]) => `${sensor},${channel},${type},${room}`),
    );
    this.write('devices.csv', [DEVICES[0], ...lines]);
    const measures = Object.assign({}, ...MEASURES.filter((one) => this.measures.has(one)));
    this.write(
      'slotflow.yaml',
      JSON.stringify({ rooms: { unit: 'C', maxRejects: '100%', corrections: 'fix', measures } }),
    );
  }

  private write(path, content) {
    for (const site of [this.hoarder, this.loser]) site.write(path, content);
  }
}
