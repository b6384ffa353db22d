import { appendFileSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command } from 'commander';
import fc from 'fast-check';
import { parse } from 'yaml';
import { addCommands } from '../../cli/commands';
import { generate as generating } from '../../features/generate/command';
import { fillFile } from '../../features/generate/generated-folder';
import { shapeOf } from '../../model/rooms/shape';
import { rooms } from '../../pipelines/rooms/index';
import { generateRooms } from '../../pipelines/rooms/sample/rooms';

const root = mkdtempSync(join(tmpdir(), 'slotflow-generate-'));
const newFolder = () => mkdtempSync(join(root, 'set-'));
afterAll(() => rmSync(root, { recursive: true, force: true }));
afterEach(() => jest.restoreAllMocks());

const SMALL = { rooms: 3, days: 2, everySeconds: 600, from: '2018-09-01', seed: 1, daily: false };
const generate = (options = {}) => generateRooms({ ...SMALL, output: newFolder(), ...options });
const linesOf = (file) => readFileSync(file, 'utf8').trimEnd().split('\n');
const rowsOf = ({ files }) => files.slice(1).flatMap((file) => linesOf(file).slice(1));
const mean = (numbers) => numbers.reduce((sum, number) => sum + number, 0) / numbers.length;

async function run(...flags) {
  const log = jest.spyOn(process.stdout, 'write').mockImplementation(() => true);
  const program = new Command().exitOverride();
  addCommands(program, [...generating.commands, ...rooms.commands]);
  await program.parseAsync(['generate', 'rooms', ...flags], { from: 'user' });
  return log.mock.calls.join('\n');
}

test('each channel reports 23 hours a day, and the last room never', () => {
  const set = generate();
  const devices = linesOf(set.files[0]);
  expect(devices).toHaveLength(1 + 3 * 4);
  expect(devices.slice(0, 5)).toEqual([
    'SensorId,ChannelId,ChannelType,LocationId',
    'id1,ch1,temperature,room1',
    'id1,ch2,battery,room1',
    'id2,ch1,presence,room1',
    'id2,ch2,temperature,room1',
  ]);
  expect(linesOf(set.files[1])[0]).toBe('SensorId,ChannelId,TimeStamp,Value');

  const rows = rowsOf(set);
  expect(set.readings).toBe(2 * 4 * 2 * 23 * 6);
  expect(new Set(rows.map((row) => row.slice(0, row.lastIndexOf(',')))).size).toBe(set.readings);
  for (const row of rows) expect(row).toMatch(/^id[1-4],ch[12],2018-09-0[12]T\d\d:\d\d:\d\d,\d+(\.\d{1,3})?$/);
});

test('--measures gives settings that declare every type, rising meters and states that report only changes', () => {
  const { files } = generate({ measures: true, days: 4 });
  const [devices, settings, readings] = files.map(linesOf);
  const { measures } = shapeOf(parse(settings.join('\n')).rooms);
  expect(new Set(devices.slice(1).map((line) => line.split(',')[2]))).toEqual(
    new Set(measures.map(({ name }) => name)),
  );
  const valuesOf = (type) =>
    readings.filter((row) => row.startsWith(`id1,${type},`)).map((row) => Number(row.split(',')[3]));
  expect(valuesOf('energy')).toEqual(valuesOf('energy').sort((a, b) => a - b));
  expect(valuesOf('presence').join('')).toMatch(/^(01)+0?$/);
});

test('the seed alone fixes the rows, however they are split and however many days follow', () => {
  const rows = rowsOf(generate());
  expect(rowsOf(generate({ daily: true }))).toEqual(rows);
  expect(rowsOf(generate({ days: 3 })).slice(0, rows.length)).toEqual(rows);
  expect(rowsOf(generate({ seed: 2 }))).not.toEqual(rows);
});

test('a room is warmer and busier on a working day than at night or on a Sunday', () => {
  const rows = rowsOf(generate({ rooms: 1, from: '2019-01-06', everySeconds: 60 })).map((row) => row.split(','));
  const meanOf = (channel, time) =>
    mean(rows.filter((row) => `${row[0]},${row[1]}` === channel && time.test(row[2])).map((row) => Number(row[3])));
  expect(meanOf('id1,ch1', /07T1[0-6]/)).toBeGreaterThan(meanOf('id1,ch1', /07T0[0-5]/) + 4);
  expect(meanOf('id1,ch1', /T/)).toBeGreaterThan(55);
  expect(meanOf('id2,ch1', /07T1/)).toBeGreaterThan(0);
  expect(meanOf('id2,ch1', /06T/)).toBe(0);
});

test('numbers are written as JavaScript would write them', () => {
  const file = join(newFolder(), 'numbers');
  const cases = fc.sample(fc.tuple(fc.integer({ min: -99_999, max: 99_999 }), fc.nat(4)), { seed: 1, numRuns: 2000 });
  fillFile(file, (sink) => {
    for (const [digits, decimals] of cases) {
      sink.decimal(digits / 10 ** decimals, decimals);
      sink.endLine();
    }
  });
  expect(linesOf(file)).toEqual(cases.map(([digits, decimals]) => `${digits / 10 ** decimals}`));
});

test("a new data set replaces the earlier one, and leaves the user's files", () => {
  const output = newFolder();
  generate({ output, daily: true });
  writeFileSync(join(output, 'readings', 'mine.csv'), 'mine');
  generate({ output });
  expect(readdirSync(join(output, 'readings')).sort()).toEqual(['all.csv', 'mine.csv']);
});

test("the user's file is never overwritten", () => {
  const output = newFolder();
  mkdirSync(join(output, 'readings'));
  const mine = join(output, 'readings', 'all.csv');
  writeFileSync(mine, 'mine');
  expect(() => generate({ output })).toThrow(`${mine} was not generated by slotflow`);
  expect(readFileSync(mine, 'utf8')).toBe('mine');
  expect(readdirSync(output)).toEqual(['readings']);
});

test('nor is a generated file that the user has edited', () => {
  const output = newFolder();
  const set = generate({ output });
  appendFileSync(set.files[0], 'id9,ch1,presence,hall\n');
  expect(() => generate({ output })).toThrow(expect.objectContaining({ name: 'Refusal' }));
  expect(linesOf(set.files[0]).at(-1)).toBe('id9,ch1,presence,hall');
  expect(rowsOf(set)).toHaveLength(set.readings);
});

test('the command says what to run next', async () => {
  const output = join(newFolder(), 'my site');
  const flags = ['--rooms', '2', '--days', '3', '--every', '3600', '--from', '2020-02-28'];
  const printed = await run('--output', output, ...flags);
  expect(printed).toContain('Wrote 276 rows');
  expect(printed).toMatch(/slotflow rooms --devices ['"].*my site.devices\.csv['"] --readings/);
  expect(printed).toContain('--from 2020-02-28 --until 2020-03-01');
});

test.each([
  ['--rooms', '0', '--rooms cannot be "0". Expected a whole number from 1 to 250,000.'],
  ['--days', '1.5', '--days cannot be "1.5". Expected a whole number'],
  ['--every', '1m', '--every cannot be "1m". Expected a whole number'],
  ['--seed', '4294967296', '--seed cannot be "4294967296". Expected a whole number'],
  ['--from', '2019-02-29', '--from cannot be "2019-02-29". Expected a date'],
  ['--from', '9999-12-30', 'end after the year 9999'],
  ['--output', __filename, `Cannot generate into ${__filename}`],
])('%s %s is refused', async (flag, value, message) => {
  const output = newFolder();
  await expect(run(...Object.entries({ '--output': output, [flag]: value }).flat())).rejects.toMatchObject({
    name: 'Refusal',
    message: expect.stringContaining(message),
  });
  expect(readdirSync(output)).toEqual([]);
});
