import { chmodSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { compareDayRows } from '../../engine/days/compare-rows';
import { ChunkWriter } from '../../engine/readings/chunk-file';
import { PASS_SHIFT } from '../../engine/readings/columns';
import { concatenateHashes } from '../../engine/readings/content-hash';
import { readSources, writeDayFile } from '../../engine/readings/day-file';
import {
  MAX_BYTES_PER_NUMBER,
  packRuns,
  packSeries,
  unpackRuns,
  unpackSeries,
} from '../../engine/readings/packed-numbers';
import { readDay, readRows, withRows } from '../../engine/readings/read-day';
import { SegmentWriter } from '../../engine/readings/segment-writer';
import { DAY_MS, dayOfDate } from '../../model/calendar';
import { Mark, Pass } from '../../model/cells';
import { channelKeyOf } from '../../model/channels';
import { decimalsOf, decimalText } from '../../model/decimals';
import { STATED_UNITS } from '../../model/units';
import { Folder } from '../support/files';

const SEEDED = { seed: 15, numRuns: 150 };
const DATE = '2018-09-01';
const NAMES = ['a', 'b', 'c'];
const folder = new Folder();
let files = 0;
const newPath = () => folder.path(`${files++}`);

const anyRows = fc.array(
  fc.record({
    name: fc.constantFrom(...NAMES),
    other: fc.constantFrom(...NAMES),
    time: fc.oneof(fc.nat(DAY_MS - 1), fc.constantFrom(0, 60_000, 7_200_000 | (Pass.either << PASS_SHIFT))),
    line: fc.oneof(fc.nat(3), fc.constant(2 ** 32 - 1)),
    number: fc.oneof(
      fc.tuple(fc.integer({ min: -70_000, max: 70_000 }), fc.nat(11)).map(([units, zeros]) => units * 10 ** zeros),
      fc.constantFrom(...Object.values(Mark), 9e15, -9e15, 2 ** 31, -(2 ** 31), Number.NaN, Infinity),
      fc.double().map((number) => number + 0),
    ),
    byte: fc.oneof(fc.constant(0), fc.nat(255)),
    decimal: fc.constantFrom('1', '1.0', '-2.5', '0.000000000000000007', '007', '008', '123456789012345678901'),
  }),
  { minLength: 2, maxLength: 40, size: 'max' },
);

const tableOf = (rows, texts = NAMES) => ({
  texts,
  times: Uint32Array.from(rows, ({ time }: any) => time),
  lines: Uint32Array.from(rows, ({ line }: any) => line),
  columns: {
    number: Float64Array.from(rows, ({ number }: any) => number),
    name: Uint32Array.from(rows, ({ name }: any) => texts.indexOf(name)),
    byte: Uint8Array.from(rows, ({ byte }: any) => byte),
    other: Uint32Array.from(rows, ({ other }: any) => texts.indexOf(other)),
    decimal: decimalsOf(rows.map(({ decimal }) => decimal)),
  },
});

function rowsIn(part) {
  const { texts, times, lines, columns } = readRows(part) as any;
  return [...times].map((time, row) => ({
    name: texts[columns.name[row]],
    other: texts[columns.other[row]],
    time,
    line: lines[row],
    number: columns.number[row],
    byte: columns.byte[row],
    decimal: decimalText(columns.decimal, row),
  }));
}

/** One chunk, with a part for each table. */
function partsOf(tables, more = {}) {
  const chunkPath = newPath();
  const chunk = new ChunkWriter(chunkPath);
  const writer = new SegmentWriter(chunk);
  const segments = tables.map((table) => writer.write(dayOfDate(DATE), table));
  writer.end();
  chunk.close();
  return segments.map((segment) => ({ file: 'a.csv', version: '1', lineOffset: 0, chunkPath, segment, ...more }));
}

const KEYS = NAMES.map((name) => channelKeyOf(name, ''));

/** Each reading is a place in `KEYS`, a time and a value. */
function readingsPart(readings, more = {}) {
  const column = (type, place) => type.from(readings, (reading) => reading[place]);
  const columns = { channels: column(Uint32Array, 0), values: column(Float64Array, 2) };
  const lines = Uint32Array.from(readings, (_, i) => 2 + i);
  return partsOf([{ texts: KEYS, times: column(Uint32Array, 1), lines, columns }], more)[0];
}

function store(parts, path = newPath()) {
  writeDayFile({ path, date: DATE, sources: [{ label: 'label', parts }] });
  return { path, parts: readSources(path, DATE)![0].parts };
}

test('long columns come back with codes of every length, and with runs that cross their blocks', () => {
  const size = fc.constantFrom(0, 1, 119, 120, 121, 1143, 1144, 1145, 2 ** 15, 2 ** 15 + 1, 2 ** 31, 2 ** 18);
  const run = fc.tuple(size, fc.constantFrom(1, -1), fc.constantFrom(1, 1, 2, 3, 241, 2047, 2500));
  const property = fc.property(fc.array(run, { minLength: 1, maxLength: 20 }), (runs) => {
    let last = 0;
    const steps = runs.flatMap(([step, sign, count]) => Array(count).fill(step * sign));
    const words = Uint32Array.from(steps, (step) => (last += step));
    const bytes = Buffer.alloc(words.length * MAX_BYTES_PER_NUMBER);
    const comesBack = (numbers, pack, unpack) => {
      const back = numbers.map(() => 7);
      expect(pack(numbers)).toBe(unpack(back));
      expect(Buffer.from(back.buffer).equals(Buffer.from(numbers.buffer))).toBe(true);
    };
    comesBack(
      words,
      (numbers) => packRuns(numbers, bytes, 0),
      (into) => unpackRuns(bytes, 0, into),
    );
    const series = { channels: words.map((_, row) => (row % 3) << 17), channelCount: 2 ** 19, step: 1000 };
    for (const numbers of [words, Float64Array.from(words, (word) => (word % 7 ? word * 1000 : word / 3))])
      comesBack(
        numbers,
        (given) => packSeries(given, series, bytes, 0),
        (into) => unpackSeries(bytes, 0, series, into),
      );
  });
  fc.assert(property, { seed: 29, numRuns: 40 });
});

test('a run may be longer than a block', () => {
  const numbers = new Uint32Array(5001);
  expect(unpackRuns(Buffer.of(2, 250, 248, 5000 & 255, 5000 >> 8), 0, numbers)).toBe(5);
  expect(numbers.every((number, row) => number === row + 1)).toBe(true);
});

test('any rows come back from a stored day as they were, and so do some of them, stored again', () => {
  const property = fc.property(anyRows, fc.nat(), fc.infiniteStream(fc.boolean()), (rows, cut, coins) => {
    const halves = [rows.slice(0, cut % rows.length), rows.slice(cut % rows.length)];
    const { parts } = store(partsOf(halves.map((half) => tableOf(half))));
    expect(parts.map(rowsIn)).toEqual(halves);

    const chosen = [...halves[1].keys()].filter(() => coins.next().value);
    const twice = withRows(withRows(parts[1], chosen), [...chosen.keys()].slice(1));
    const left = chosen.slice(1).map((row) => halves[1][row]);
    const [again] = store([twice]).parts;
    expect([rowsIn(twice), rowsIn(again)]).toEqual([left, left]);
    expect(again.segment.hash).toEqual(partsOf([tableOf(left)])[0].segment.hash);
  });
  fc.assert(property, SEEDED);
});

const hashOf = (rows, texts = NAMES) => partsOf([tableOf(rows, texts)])[0].segment.hash;

test('the hash does not depend on how rows are cut, how their texts are numbered, or on their lines', () => {
  const property = fc.property(anyRows, fc.nat(), (rows, cut) => {
    const at = cut % rows.length;
    const moved = rows.slice(at).map((row) => ({ ...row, line: 9 }));
    expect(concatenateHashes(hashOf(rows.slice(0, at)), hashOf(moved, NAMES.toReversed()))).toEqual(hashOf(rows));
  });
  fc.assert(property, SEEDED);
});

test('the hash changes when two rows swap a cell', () => {
  const cells = fc.constantFrom('name', 'other', 'number', 'byte', 'decimal');
  const property = fc.property(anyRows, cells, ([a, b, ...rest], cell) => {
    fc.pre(!Object.is(a[cell], b[cell]));
    expect(hashOf([{ ...a, [cell]: b[cell] }, { ...b, [cell]: a[cell] }, ...rest])).not.toEqual(
      hashOf([a, b, ...rest]),
    );
  });
  fc.assert(property, SEEDED);
});

test('a day with any byte changed, cut short, or under another date is damaged, and is not copied', () => {
  const { path, parts } = store([readingsPart([[0, 1000, 7e6]])]);
  const bytes = readFileSync(path);
  const damage = `${path} is damaged`;
  expect(() => readSources(path, '2018-09-02')).toThrow(damage);
  for (let at = 0; at < bytes.length; at++) {
    for (const content of [bytes.with(at, bytes[at] ^ 4), bytes.subarray(0, at)]) {
      writeFileSync(path, content);
      expect(() => readSources(path, DATE)![0].parts.map(readRows)).toThrow(damage);
    }
  }
  writeFileSync(path, bytes.with(5, 0));
  expect(() => store(parts)).toThrow(damage);
});

test('a stored day holds no value that a later correction deletes, nor the name of a row that is left out', () => {
  const first = (1000 | (Pass.first << PASS_SHIFT)) >>> 0;
  const second = (1000 | (Pass.second << PASS_SHIFT)) >>> 0;
  const readings = readingsPart([
    [0, first, 1e6],
    [0, second, 2e6],
    [1, first, 3e6],
    [2, first, 4e6],
  ]);
  const deletion = (channel, more = {}) => readingsPart([[channel, first, Mark.deleted]], { corrects: true, ...more });
  const later = readingsPart([[0, first, 5e6]], { corrects: true });
  const { path, parts } = store([withRows(readings, [0, 1, 2]), deletion(0), deletion(1, { doubts: [{}] }), later]);
  expect([...readDay({ day: 0, parts }).values]).toEqual([Mark.empty, 2e6, 3e6, Mark.deleted, Mark.deleted, 5e6]);
  const named = KEYS.map((key) => readFileSync(path).includes(JSON.stringify(key)));
  expect(named).toEqual([true, true, false]);
});

test('a stored day is no more open than its input', () => {
  const file = newPath();
  writeFileSync(file, '');
  chmodSync(file, 0o600);
  expect(statSync(store([readingsPart([[0, 0, 1]], { file })]).path).mode & 0o077).toBe(0);
});

test('a day that version 1 stored keeps its rows and their hash', () => {
  const [part] = readSources(join(__dirname, 'stored-day-1.bin'), DATE)![0].parts;
  const rows = rowsIn(part);
  expect(rows.map(Object.values)).toEqual([
    ['a', 'b', 0, 2, 67e6, 0, '1.0'],
    ['a', 'c', 60_500, 3, 67.25e6, 7, '-2.5'],
    ['b', 'c', DAY_MS - 1, 9, Mark.deleted, 7, '007'],
    ['a', 'c', 1000, 10, 0.5, 7, '0.000000000000000007'],
  ]);
  expect(hashOf(rows)).toEqual(part.segment.hash);
});

test('units keep the numbers by which they are stored', () => {
  const stored = [
    ' F C K K  mWh Wh kWh MWh GWh J kJ MJ GJ mW W kW MW ml',
    'l hl m³ ft³ CCF Mcf l/h l/min l/s m³/h m³/s Pa hPa mbar kPa bar MPa ppb ppm %',
    'µg/m³ mg/m³ g/m³ mV V kV mA A VA kVA varh kvarh km/h m/s mph mm cm in lx klx',
    'gal kgal therm Dth BTU kBTU MMBTU psi mmHg inHg',
  ].join(' ');
  expect(STATED_UNITS.join(' ').slice(0, stored.length + 1)).toBe(`${stored} `);
});

test('a large day gets the same verdict from the sources near its new rows as from all', async () => {
  const hour = fc.record({ at: fc.nat(7), minutes: fc.uniqueArray(fc.nat(5), { minLength: 1 }), value: fc.nat(1) });
  const hours = fc.array(hour, { minLength: 1, maxLength: 4 });
  const property = fc.asyncProperty(hours, hours, fc.nat(15), fc.boolean(), async (old, now, fresh, hadConflicts) => {
    const request = {
      departed: old.map(() => ({ source: { path: 'a.csv', version: '1' }, fate: 'gone' as const, before: 0 })),
      present: now.map((_, i) => ({ isFresh: (fresh >> i) % 2 === 1 })),
      parts: [...old, ...now].map(({ at, minutes, value }) => [
        readingsPart(minutes.map((minute) => [0, at * 3_600_000 + minute * 600_000, value * 1e6])),
      ]),
      ...{ dropsRepeats: true, hadConflicts, brief: undefined, rejectedLines: [] },
    };
    expect(await compareDayRows({ ...request, narrowsFrom: 0 })).toEqual(await compareDayRows(request));
  });
  await fc.assert(property, SEEDED);
});

test('regular readings take about two bytes each', () => {
  const readings = Array.from({ length: 3000 }, (_, i) => [
    Math.floor(i / 1000),
    (i % 1000) * 60_000,
    67e6 + (i % 7) * 1e5,
  ]);
  expect(readingsPart(readings).segment.bytes).toBeLessThan(2.1 * readings.length);
});
