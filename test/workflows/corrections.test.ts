import { mkdirSync } from 'node:fs';
import { statusOf } from '../../dist/cli/days/status';
import { slotflow } from '../support/command';
import { datesIn, noons, READINGS_HEADER, Site, statesOf } from '../support/site';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const [D1, D2] = ['2018-09-01', '2018-09-02'];
const at = (clock, value, date = D1) => `s1,t,${date}T${clock},${value}`;

async function builtSite(rows, more = {}, last = D1) {
  const site = new Site({ 'z.csv': rows });
  mkdirSync(site.path('in/fixes'));
  const run = (other = {}) =>
    temporal.run(
      'backfill',
      site.range(D1, last, { corrections: site.path('in/fixes'), unit: 'C', ...more, ...other }),
    );
  const correct = (fixes, name = 'a.csv') => site.write(`in/fixes/${name}`, [READINGS_HEADER, ...fixes]);
  const averages = (date = D1) => site.rows('hourly', date).flatMap((row) => row.TempAvg || []);
  return Object.assign(site, { run, correct, averages, first: await run() });
}

describe('corrections', () => {
  test('win whatever their name, over a bad value too, with no warning', async () => {
    const site = await builtSite([at('10:00', 20), at('11:00', 'x'), at('12:00', 22)]);
    site.correct([at('10:00', 25), at('11:00', 21), at('13:00', 23)]);
    const { built, tally, warnings } = await site.run();
    expect([datesIn(built), warnings, site.averages()]).toEqual([[D1], [], ['25.00', '21.00', '22.00', '23.00']]);
    expect([tally.rows, site.rejects()]).toEqual([
      { used: 4, repeats: 2, empty: 0, outsideRange: 0, rejected: {} },
      [],
    ]);
  });

  test('delete a reading without loss, and give it back when they are withdrawn', async () => {
    const site = await builtSite([at('10:00', 20), at('11:00', 55), at('11:00', 56)]);
    site.correct([at('11:00', 'DELETE'), at('23:00', 'delete')]);
    expect(await statesOf(site)).toEqual({ [D1]: 'stale' });
    expect([datesIn((await site.run()).built), site.averages()]).toEqual([[D1], ['20.00']]);
    site.correct([]);
    expect([datesIn((await site.run()).built), site.averages()]).toEqual([[D1], ['20.00', '56.00']]);
  });

  test('of their own: the last wins, a bad one leaves a doubt, and an ordinary "delete" is a bad value', async () => {
    const site = await builtSite([at('10:00', 20), at('11:00', 21), at('12:00', 'delete')]);
    site.correct([at('10:00', 'delete'), at('11:00', 'oops')]);
    site.correct([at('10:00', 24)], 'b.csv');
    expect([(await site.run()).tally.rows.rejected, site.averages()]).toEqual([
      { 'bad-value': 2, doubtful: 1 },
      ['24.00'],
    ]);
  });

  test("delete an earlier correction, or a held value's end, without loss", async () => {
    const site = await builtSite([at('10:00', 20), at('11:00', 'unavailable')], {
      measures: { temperature: { hold: '2h' } },
    });
    site.correct([at('15:00', 25)]);
    expect([datesIn((await site.run()).built), site.averages()]).toEqual([[D1], ['20.00', '25.00', '25.00']]);
    site.correct([at('11:00', 'delete'), at('15:00', 'delete')], 'b.csv');
    expect([datesIn((await site.run()).built), site.averages()]).toEqual([[D1], ['20.00', '20.00']]);
  });

  test('make a day stale that read the same file as ordinary readings', async () => {
    const site = await builtSite([at('10:00', 20), at('11:00', 21)]);
    site.deliver('zz.csv', [at('11:00', '')]);
    await site.run();
    const { built } = await site.run({ corrections: site.path('in/zz.csv') });
    expect([datesIn(built), site.averages()]).toEqual([[D1], ['20.00']]);
  });

  test('without a unit are in that of the readings', async () => {
    const site = await builtSite([at('10:00', '20 °C'), at('11:00', '21 °C')], { unit: undefined });
    site.correct([at('10:00', 22), at('12:00', 23), at('13:00', '77 °F')]);
    await site.run();
    expect(site.averages()).toEqual(['22.00', '21.00', '23.00', '25.00']);
  });

  test('reach a held value on the next day', async () => {
    const site = await builtSite([at('22:00', 20), at('23:30', 55)], { measures: { temperature: { hold: '3h' } } }, D2);
    expect(site.averages(D2)).toEqual(['55.00', '55.00', '55.00']);
    site.correct([at('23:30', 'delete')]);
    expect([datesIn((await site.run()).built), site.averages(D2)]).toEqual([[D1, D2], ['20.00']]);
  });
});

describe('thin days', () => {
  const hourly = (date, hours) =>
    Array.from({ length: hours }, (_, hour) => at(`${`${hour}`.padStart(2, '0')}:30`, 20, date));

  test('are done, are named, and fail status --check', async () => {
    const site = await builtSite([...hourly(D1, 18), ...hourly(D2, 17)], { expect: { coverage: '75%' } }, D2);
    expect(site.first).toMatchObject({
      thin: [{ from: D2, until: D2 }],
      failed: [],
      warnings: [expect.stringContaining(`${D2} is below the 75%`)],
    });
    expect(datesIn((await site.run()).thin)).toEqual([D2]);
    const { code, stdout, stderr } = await slotflow('status --output out --check --json', { cwd: site.root });
    expect(
      JSON.parse(stdout)
        .days.slice(0, 2)
        .map(({ state, thin }) => [state, thin]),
    ).toEqual([
      ['done', undefined],
      ['done', true],
    ]);
    expect([code, stderr]).toEqual([1, expect.stringContaining(`The coverage of ${D2} is thin`)]);
    const { days } = await statusOf({ output: site.path('out'), expect: { coverage: '70%' } });
    expect(days.map(({ state, thin }) => [state, thin])).toEqual([
      ['done', undefined],
      ['done', undefined],
    ]);
  });

  test('count the hours of a held value', async () => {
    const held = (hold) => ({ expect: { coverage: '100%' }, measures: { temperature: { hold } } });
    const site = await builtSite([at('00:30', 20)], held('23h'));
    expect([site.first.thin, datesIn((await site.run(held('22h'))).thin)]).toEqual([undefined, [D1]]);
  });

  test('without expect, get a warning when they have under half of the week before, archived or not', async () => {
    const week = Array.from({ length: 7 }, (_, day) => hourly(`2018-09-0${day + 1}`, 10)).flat();
    const site = await builtSite(week, {}, '2018-09-07');
    site.remove('in/z.csv');
    site.deliver('new.csv', [...hourly('2018-09-08', 5), ...hourly('2018-09-09', 4)]);
    const { warnings } = await site.run({ from: '2018-09-08', until: '2018-09-09' });
    expect([site.first.warnings, warnings]).toEqual([
      [],
      [expect.stringContaining('under half as many readings for 2018-09-09 as')],
    ]);
  });
});

test('export --strict prints every day or nothing', async () => {
  const site = await builtSite(noons(D1, D2, 20), {}, D2);
  const exported = () => slotflow('export --output out --strict --format csv --slots hourly', { cwd: site.root });
  expect((await exported()).stdout.split('\n')).toHaveLength(50);
  site.remove(`out/hourly/date=${D2}/slots.json`);
  expect(await exported()).toEqual({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining(`${D2}: one of its files is gone`),
  });
});
