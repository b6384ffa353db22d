import { availableParallelism } from 'node:os';
import { DayReaders } from '../../dist/engine/output/day-readers';
import { openQuestion } from '../../dist/features/summary/question';
import { summarise } from '../../dist/features/summary/summarise';
import { cellText } from '../../dist/formats/text-writer';
import { buildAreas } from '../support/building';
import { slotflow } from '../support/command';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
let site;

async function pick({ every = 'all', percentile, ...settings }: any, ...names) {
  const question = await openQuestion({ output: site.path('out'), ...settings });
  const { columns, rows } = await summarise(question, every, percentile);
  const places = names.map((name) => columns.findIndex((column) => column.name === name));
  const options = { format: 'csv', formulaGuard: false } as const;
  return [...rows()].map((row) => places.map((at) => cellText(row[at], columns[at], options) || '-').join(' '));
}

beforeAll(async () => {
  site = await buildAreas(temporal);
});

test('quarters and years say how much of them is built', async () => {
  const names = ['PeriodStart', 'Days', 'DaysBuilt', 'EnergySum'];
  expect(await pick({ every: 'quarter', location: ['a'] }, ...names)).toEqual([
    '2018-10-01 92 2 288.000',
    '2019-01-01 90 2 672.000',
  ]);
  expect(await pick({ every: 'year', location: ['a'] }, ...names)).toEqual([
    '2018-01-01 365 2 288.000',
    '2019-01-01 365 2 672.000',
  ]);
});

test("a percentile is the nearest rank of the group's slots in the chosen hours", async () => {
  const asked = { until: '2018-12-30', by: 'Floor', percentile: ['0', '50', '95', '99.5', '100'] };
  const names = ['Floor', 'Co2P0', 'Co2P50', 'Co2P95', 'Co2P99_5', 'Co2P100'];
  expect(await pick(asked, ...names)).toEqual(['1 0 95 1086 1095 1095', '2 - - - - -']);
  expect(await pick({ ...asked, hours: ['00:00-01:00'] }, ...names)).toContain('1 0 3 1003 1003 1003');
});

test("a total is over the area of all the group's rooms, each once, on the days that they are in it", async () => {
  const names = ['Floor', 'EnergySum', 'EnergySumPerArea'];
  const asked = { by: 'Floor', per: 'area' };
  expect(await pick({ ...asked, until: '2018-12-31' }, ...names)).toEqual(['1 384.000 6.144', '2 192.000 4.800']);
  // Floor 1 has 62.5 for two days, and then 102.5 for two.
  expect(await pick(asked, ...names)).toEqual(['1 1392.000 16.873', '2 192.000 4.800']);
  expect(await pick({ per: 'Desks', until: '2018-12-31' }, 'EnergySumPerDesks')).toEqual(['72.000', '-', '-']);
});

test('a comparison reads the earlier period outside the range, and a missing slot is unknown', async () => {
  const names = ['PeriodStartBefore', 'EnergySum', 'EnergyKnownPercent', 'EnergySumBefore', 'EnergyKnownPercentBefore'];
  expect(await pick({ every: 'day', compare: 'previous', until: '2019-01-01', location: ['b'] }, ...names)).toEqual([
    '2018-12-29 - 0.00 - 0.00',
    '2018-12-30 96.000 100.00 - 0.00',
    '2018-12-31 48.000 50.00 96.000 100.00',
  ]);
  expect(await pick({ compare: 'previous', from: '2019-01-01', location: ['a'] }, ...names)).toEqual([
    '2018-12-30 672.000 100.00 288.000 100.00',
  ]);
});

test('the shares of a comparison are of the whole periods, and a group that is gone keeps its row', async () => {
  const asked = { every: 'month', compare: 'previous', from: '2019-01-01', by: 'Floor', per: 'Area' };
  const names = ['Floor', 'Rooms', 'RoomsBefore', 'EnergySum', 'EnergySumPerAreaBefore'];
  expect(await pick(asked, ...names)).toEqual(['1 3 2 1008.000 6.144', '2 0 1 - 4.800']);
  const shares = ['EnergyKnownPercent', 'EnergyKnownPercentBefore', 'DaysBuiltBefore'];
  expect(await pick({ ...asked, location: ['a'] }, ...shares)).toEqual(['6.45 6.45 2']);
  expect(await pick({ ...asked, location: ['a'], compare: 'year' }, ...shares)).toEqual(['6.45 0.00 0']);
});

(availableParallelism() > 1 ? test : test.skip)('days that are summed on threads give the same figures', async () => {
  const asked = { every: 'month', by: 'Floor', per: 'Area', percentile: ['95'], count: ['Stuffy: Co2Avg > 1000'] };
  const names = ['PeriodStart', 'Floor', 'Rooms', 'Co2Avg', 'Co2P95', 'EnergySumPerArea', 'StuffyHours'];
  const here = await pick(asked, ...names);
  const { expect: expectRows } = DayReaders.prototype;
  const atOnce: number[] = [];
  // The count of rooms only decides whether threads are worth starting.
  const spy = jest.spyOn(DayReaders.prototype, 'expect').mockImplementation(function (this: DayReaders) {
    expectRows.call(this, 1e6);
    atOnce.push(this.atOnce);
  });
  const threaded = await pick(asked, ...names).finally(() => spy.mockRestore());
  expect(atOnce.map((days) => days > 1)).toEqual([true, true, true, true]);
  expect(threaded).toEqual(here);
  expect(here[0]).toBe('2018-12-01 1 2 548 1086 6.144 47.50');
});

test('the command takes them from flags and settings, and names the rooms without a size', async () => {
  site.write('slotflow.yaml', ['rooms: { output: out }', 'summary: { per: Desks, percentile: 95 }']);
  const args = 'summary --every year --compare year --json';
  const { code, stdout, stderr } = await slotflow(args, { cwd: site.root });
  expect([code, stderr]).toEqual([0, expect.stringContaining('The devices give no Desks for 1 room (b)')]);
  expect(JSON.parse(stdout).rows[3]).toMatchObject({
    ...{ PeriodStart: '2019-01-01', PeriodStartBefore: '2018-01-01', LocationId: 'a' },
    ...{ EnergySumPerDesks: '168.000', EnergySumPerDesksBefore: '72.000', Co2P95: '91', Co2P95Before: '91' },
  });
  await expect(pick({ per: 'Arae' })).rejects.toThrow(
    '--per Arae: the devices have no such column. Did you mean Area?',
  );
});
