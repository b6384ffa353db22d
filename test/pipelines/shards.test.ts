import { readdirSync, readFileSync, truncateSync } from 'node:fs';
import fc from 'fast-check';
import { dealerInto, readingsIn } from '../../dist/engine/readings/dealer';
import { ThreadPool } from '../../dist/engine/threads/pool';
import { ShardRunner } from '../../dist/pipelines/rooms/run-shards';
import { cutIntoShards } from '../../dist/pipelines/rooms/shards';
import { ChunkWriter } from '../../engine/readings/chunk-file';
import { PASS_SHIFT } from '../../engine/readings/columns';
import { SegmentWriter } from '../../engine/readings/segment-writer';
import { DAY_MS, dayOfDate, HOUR_MS } from '../../model/calendar';
import { Mark, Pass } from '../../model/cells';
import { channelKeyOf } from '../../model/channels';
import { shapeOf } from '../../model/rooms/shape';
import { Folder } from '../support/files';
import { DATE } from '../support/rollup';

const DAY = dayOfDate(DATE);
const MIDNIGHT_MS = DAY * DAY_MS;
const TYPES = ['temperature', 'temperature', 'presence', 'presence', 'battery', 'battery', 'co2', 'gas', 'rain', 'odd'];
/** Sensors have channels in several rooms. The last two channels have no device. */
const KEYS = [...TYPES, 'x', 'y'].map((_, i) => channelKeyOf(`s${i % 3}`, `c${i}`));
/** Each key as it is, with two stated units, and in capitals. */
const SPELLINGS = [
  KEYS,
  ...[1, 2].map((unit) => KEYS.map((key) => key + unit)),
  KEYS.map((key) => key.toUpperCase()),
].flat();
const MEASURES = { co2: { kind: 'gauge', hold: '3h' }, gas: { kind: 'meter' }, rain: { kind: 'amount' } };
/** The clocks go back from 03:00 to 02:00. */
const AUTUMN = { changeMs: MIDNIGHT_MS + HOUR_MS, beforeMs: 2 * HOUR_MS, afterMs: HOUR_MS };

const folder = new Folder();
const pool = new ThreadPool(2);
afterAll(() => pool.close());
let tasks: string[] = [];
const attempt: any = {
  threads: {
    count: 2,
    run(task, input) {
      tasks.push(task.name);
      return pool.run(task, input);
    },
  },
};

let fileCount = 0;
const newPath = () => folder.path(`${fileCount++}`);

/** `rows` have a `channel` among `keys`, a `time` and a `value`. */
function partOf(rows, more = {}, keys = KEYS, lineStep = 1) {
  const chunkPath = newPath();
  const chunk = new ChunkWriter(chunkPath);
  const writer = new SegmentWriter(chunk);
  const times = Uint32Array.from(rows, (row: any) => row.time);
  const columns = {
    channels: Uint32Array.from(rows, (row: any) => row.channel),
    values: Float64Array.from(rows, (row: any) => row.value),
  };
  const lines = Uint32Array.from(rows, (_, i) => 2 + i * lineStep);
  const stated = rows.some(({ channel }) => !keys[channel].endsWith(']')) || undefined;
  const segment = { ...writer.write(DAY, { texts: keys, times, lines, columns }), stated };
  const part = {
    file: 'a.csv',
    version: '1',
    lineOffset: 0,
    chunkPath,
    segment,
    ...more,
  };
  writer.end();
  chunk.close();
  return part;
}

/** For each third of the day: a room, or none. */
const places = fc.array(fc.array(fc.option(fc.nat(5), { freq: 8 }), { minLength: 1, maxLength: 3 }), {
  minLength: TYPES.length,
  maxLength: TYPES.length,
});

function devicesIn(rooms) {
  const devices = rooms.flatMap((own, channel) =>
    own.flatMap((room, third) => {
      const validFromMs = third === 0 ? -Infinity : MIDNIGHT_MS + third * 8 * HOUR_MS;
      const validUntilMs = third === own.length - 1 ? Infinity : MIDNIGHT_MS + (third + 1) * 8 * HOUR_MS;
      return room === null
        ? []
        : { key: KEYS[channel], type: TYPES[channel], room: `r${room}`, validFromMs, validUntilMs };
    }),
  );
  return devices.sort((a, b) => Number(a.key > b.key) - Number(a.key < b.key));
}

const row = fc.record({
  channel: fc.nat(KEYS.length - 1),
  // Few distinct times, so that there are repeats, conflicts and corrections.
  ms: fc.oneof(
    fc.nat(11).map((n) => n * 2 * HOUR_MS),
    fc.nat(DAY_MS - 1),
  ),
  pass: fc.constantFrom(Pass.either, Pass.first, Pass.second),
  unit: fc.constantFrom(0, 0, 0, 0, 1, 2, 3),
  value: fc.oneof(
    { weight: 4, arbitrary: fc.constantFrom(0, 1e6) },
    { weight: 3, arbitrary: fc.integer({ min: -5e8, max: 9e9 }) },
    { weight: 1, arbitrary: fc.constantFrom(...Object.values(Mark)) },
  ),
});
const site = fc.record({
  rooms: places,
  files: fc.array(fc.array(row, { minLength: 1, maxLength: 150, size: 'max' }), { maxLength: 4, size: 'max' }),
  format: fc.constantFrom('json', 'csv', 'parquet'),
  shape: fc.constantFrom({}, { measures: { ...MEASURES, presence: { hold: '2h' } }, extraSlots: ['6h', '40min'] }),
  isAutumn: fc.boolean(),
  hasUnits: fc.boolean(),
  corrects: fc.boolean(),
  maxWeight: fc.constantFrom(100, 1000, 2500),
});

function dayIn({ files, isAutumn, hasUnits, corrects }) {
  const timeOf = ({ ms, pass }) => {
    const isRepeated = isAutumn && Math.floor(ms / HOUR_MS) === 2;
    return ms | ((isRepeated ? pass : 0) << PASS_SHIFT);
  };
  // The first two parts are splits of one file.
  const parts = files.map((rows, i) => {
    const origin = { file: `${Math.max(i, 1)}.csv`, lineOffset: i === 1 ? 1000 : 0 };
    const timed = rows.map((one) => ({
      ...one,
      time: timeOf(one),
      channel: one.channel + (hasUnits ? one.unit * KEYS.length : 0),
    }));
    return partOf(timed, { ...origin, ...(corrects && i > 1 && { corrects }) }, SPELLINGS, 1 + (i % 2));
  });
  const around = { before: [[MIDNIGHT_MS - 3 * HOUR_MS, 1e6]], after: [[MIDNIGHT_MS + 25 * HOUR_MS, 9e9]] };
  const edges = Object.fromEntries(KEYS.map((key) => [key, around]));
  return { day: DAY, parts, edges, cache: [folder.path('cache')], ...(isAutumn && { offsets: AUTUMN }) };
}

/** The audit is compared as text, since the order of its keys shows in the ledger. */
async function resultOf(request, day, maxWeight) {
  const names = [...shapeOf(request.settings).lengths.map(({ name }) => name), 'health'];
  const paths = Object.fromEntries(names.map((name) => [name, { [DATE]: newPath() }]));
  const [{ audit, rooms, stamps }] = await new ShardRunner(request, maxWeight).rollUp(attempt, [day], paths);
  const files = names.map((name) => [readFileSync(paths[name][DATE], 'latin1'), stamps[name].size, stamps[name].sha1]);
  return { audit: JSON.stringify(audit, null, 1), rooms, files };
}

const requestOf = ({ rooms, shape, format }): any => ({
  devices: devicesIn(rooms),
  settings: { unit: 'C', maxRejects: '5%', ...shape },
  options: { format, formulaGuard: true },
});
const keptDeals = () => folder.files('cache').filter((file) => file.startsWith('deals/'));

test('a day in shards has the bytes and the audit of the whole day, and leaves no drafts', async () => {
  await fc.assert(
    fc.asyncProperty(site, async (given) => {
      const request = requestOf(given);
      const day: any = dayIn(given);
      const whole = await resultOf(request, day, Infinity);
      expect(await resultOf(request, day, given.maxWeight)).toEqual(whole);
      if (given.format !== 'csv') return;
      const [audit] = await new ShardRunner(request, given.maxWeight).audit(attempt, [day]);
      expect(JSON.stringify(audit, null, 1)).toBe(whole.audit);
    }),
    { seed: Number(process.env.SEED ?? 3), numRuns: Number(process.env.RUNS ?? 12), endOnFailure: true },
  );
  expect(tasks).toEqual(expect.arrayContaining(['rollUpDays', 'dealParts', 'runGraph', 'joinSummaries']));
  expect(readdirSync(folder.path('cache/drafts'))).toEqual([]);
}, 3_600_000);

test('an open day gives what a whole build would, as files come late, change, go and are renamed', async () => {
  const steps = fc.array(
    fc.record({ files: fc.shuffledSubarray([0, 1, 2, 3]), isRenamed: fc.boolean(), hasMoved: fc.boolean() }),
    { minLength: 2, maxLength: 3 },
  );
  await fc.assert(
    fc.asyncProperty(site, places, steps, async (given, moved, rounds) => {
      const all: any = dayIn(given);
      for (const [round, { files, isRenamed, hasMoved }] of rounds.entries()) {
        const request = requestOf({ ...given, format: 'csv', rooms: hasMoved && round > 1 ? moved : given.rooms });
        const parts = files
          .flatMap((place) => all.parts[place] ?? [])
          .map((part) => (isRenamed ? { ...part, file: `new-${part.file}`, lineOffset: part.lineOffset + 7 } : part))
          .sort((a, b) => Number(a.corrects ?? 0) - Number(b.corrects ?? 0));
        const day = { ...all, parts, nowMs: MIDNIGHT_MS + (8 + 4 * round) * HOUR_MS };
        expect(await resultOf(request, day, 1000)).toEqual(await resultOf(request, day, Infinity));
      }
    }),
    { seed: Number(process.env.SEED ?? 5), numRuns: Number(process.env.RUNS ?? 5), endOnFailure: true },
  );
}, 3_600_000);

test('an open day deals only its new readings, mends a damaged deal, and keeps none once it has ended', async () => {
  const request = requestOf({ rooms: TYPES.map((_, i) => [i % 2]), shape: {}, format: 'csv' });
  const rowsOf = (file) =>
    Array.from({ length: 900 }, (_, i) => ({ channel: i % 4, time: file * 900 + i, value: 1e6 }));
  const parts = [0, 1, 2, 3].map((file) => partOf(rowsOf(file), { file: `${file}.csv` }));
  async function dealsOf(files, nowMs?) {
    const day = { day: DAY, parts: parts.slice(0, files), cache: [folder.path('cache')], nowMs };
    const whole = await resultOf(request, day, Infinity);
    tasks = [];
    expect(await resultOf(request, day, 2700)).toEqual(whole);
    return [tasks.filter((name) => name === 'dealParts').length, keptDeals().length];
  }
  const noonMs = MIDNIGHT_MS + 12 * HOUR_MS;
  expect(await dealsOf(3, noonMs)).toEqual([3, 3]);
  expect(await dealsOf(4, noonMs)).toEqual([1, 4]);
  expect(await dealsOf(3, noonMs)).toEqual([0, 3]);
  truncateSync(folder.path(`cache/${keptDeals()[0]}`), 100);
  expect(await dealsOf(3, noonMs)).toEqual([3, 0]);
  expect(await dealsOf(4, noonMs)).toEqual([4, 4]);
  expect(await dealsOf(4)).toEqual([4, 0]);
});

describe('cutting', () => {
  const keys = Array.from({ length: 60 }, (_, i) => channelKeyOf(`s${100 + i}`, ''));
  const devices = keys.map((key, i) => ({
    key,
    type: 'temperature',
    room: `r${100 + i}`,
    validFromMs: -Infinity,
    validUntilMs: Infinity,
  }));
  const dayWith = (countOf): any => {
    const rows = keys.flatMap((_, channel) =>
      Array.from({ length: countOf(channel) }, (_, time) => ({ channel, time, value: 0 })),
    );
    return { key: DATE, day: DAY, parts: [partOf(rows, {}, keys)] };
  };
  const cut = (day, listed, more) =>
    cutIntoShards(attempt, day, listed, { maxWeight: 500, roomWeight: 1, dealer: dealerInto(newPath), ...more });

  test('even rooms are dealt once, into runs of neighbours', async () => {
    tasks = [];
    const shards = await cut(
      dayWith(() => 50),
      devices,
      {},
    );
    expect(tasks).toEqual(['dealParts']);
    expect(shards.flatMap(({ rooms }) => rooms)).toEqual(devices.map(({ room }) => room));
    expect(shards.map(({ key }) => key)).toEqual(shards.map((_, i) => `${DATE}.${i}`));
    for (const { rooms, parts } of shards) expect(readingsIn(parts)).toBe(rooms!.length * 50);
  });

  test.each([
    ['a few rooms have most readings', devices, (channel) => (channel < 6 ? 400 : 2), 2508],
    ['the devices list one channel of many', devices.slice(0, 1), () => 100, 6000],
  ])('no shard is over the limit when %s', async (_, listed, countOf, total) => {
    const sizes = (await cut(dayWith(countOf), listed, {})).map(({ parts }) => readingsIn(parts));
    expect(Math.max(...sizes)).toBeLessThanOrEqual(500);
    expect(sizes.reduce((sum, size) => sum + size)).toBe(total);
  });

  test('a small day stays whole, unless more shards are asked for', async () => {
    const day = dayWith(() => 1);
    expect(await cut(day, devices, {})).toEqual([day]);
    expect(await cut(day, devices, { atLeast: 8 })).toHaveLength(8);
    expect(await cut(day, devices, { atLeast: 100 })).toHaveLength(60);
  });
});
