import { BatchCase } from '../support/batch';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const POSITIONS = 'positionId,warehouse,product,eventTime';
const AMOUNTS = 'positionId,amount,eventTime';

function stock(positions, amounts) {
  return new BatchCase(temporal, {
    'positions.csv': [POSITIONS, ...positions.map((position) => `${position},1600000000`)],
    'amounts.csv': [AMOUNTS, ...amounts],
  });
}

test('takes the latest amount whatever the order, and sums up positions and products', async () => {
  const folder = stock(
    ['10,W-2,nail', '9,W-2,nail', '2,W-10,bolt', '-1,W-2,axe'],
    [
      '10,4.9,1600000100',
      '10,5.50,1600000300',
      '10,5,1600000200',
      '9,-0.125,1600000000',
      '2,10.00,1600000000000',
      '7,1,1600000000',
    ],
  );
  const { warnings } = await folder.run('warehouse', { zone: 'UTC' });
  expect(folder.published('out')).toMatchObject({
    'current-amounts.csv':
      'positionId,warehouse,product,amount\n-1,W-2,axe,\n2,W-10,bolt,10.00\n9,W-2,nail,-0.125\n10,W-2,nail,5.50\n',
    'statistics.csv':
      'warehouse,product,max,min,avg\nW-10,bolt,10.00,10.00,10.000000\nW-2,axe,,,\nW-2,nail,5.50,-0.125,3.8187500\n',
  });
  expect(folder.body('position-statistics.csv')).toEqual([
    '-1,W-2,axe,,,',
    '2,W-10,bolt,10.00,10.00,10.000000',
    '9,W-2,nail,-0.125,-0.125,-0.1250000',
    '10,W-2,nail,5.50,4.9,5.133333',
  ]);
  expect(folder.rejects()).toEqual(['amounts.csv,7,unknown-position,"7,1,1600000000"']);
  expect(warnings).toEqual(['Rejected 1 amount of positions that --positions does not list.']);
});

test('loses no digit of an id above 2^53 or of a 30-digit amount, in any format', async () => {
  const [odd, even, long] = ['9007199254740993', '9007199254740992', '123456789012345678901234567890.12'];
  const folder = new BatchCase(temporal, {
    'positions.json': [odd, even].map((id) => `{"positionId":${id},"warehouse":"W","product":"P"}`),
    'amounts.json': `[{"positionId":${odd},"amount":${long},"eventTime":2},{"positionId":${odd},"amount":0.01,"eventTime":1}]`,
  });
  for (const format of ['csv', 'json', 'parquet']) await folder.run('warehouse', { format });
  expect(folder.body('current-amounts.csv')).toEqual([`${even},W,P,`, `${odd},W,P,${long}`]);
  expect(folder.body('statistics.csv')).toEqual([`W,P,${long},0.01,61728394506172839450617283945.065000`]);
  expect(folder.body('current-amounts.json')).toEqual([
    `{"positionId":${odd},"warehouse":"W","product":"P","amount":"${long}"}`,
  ]);
  expect(folder.parquetRows('current-amounts.parquet')).toMatchObject([
    { positionId: even, amount: null },
    { positionId: odd, amount: long },
  ]);
});

test('rounds a half in the average away from zero', async () => {
  const zeros = (id) => Array.from({ length: 31 }, (_, second) => `${id},0,${second}`);
  const folder = stock(['1,W,a', '2,W,b'], ['1,1,99', '2,-1,99', ...zeros(1), ...zeros(2)]);
  await folder.run('warehouse');
  expect(folder.body('statistics.csv')).toEqual(['W,a,1,0,0.0313', 'W,b,0,-1,-0.0313']);
});

test('lets the later row win a tie, and warns only if the amounts differ', async () => {
  const folder = stock(['1,W,P', '2,W,P', '3,W,P'], ['1,7,50', '2,1,50', '2,1,50', '3,1,40', '3,2,40', '3,3,50']);
  folder.write('in/amounts2.csv', [AMOUNTS, '1,6,50']);
  const { warnings } = await folder.run('warehouse', { zone: 'UTC' });
  expect(folder.body('current-amounts.csv')).toEqual(['1,W,P,6', '2,W,P,1', '3,W,P,3']);
  expect(warnings).toEqual([
    `Different amounts tie for the latest time in 1 position. The later row wins: position 1 at 1970-01-01T00:00:50 (${folder.path('in/amounts2.csv')}:2).`,
  ]);
});

test('takes the current amount from before the range too, and the statistics from within it', async () => {
  const folder = stock(
    ['1,W,a', '2,W,b'],
    ['1,1,2021-05-31T23:59:59', '2,2,2021-05-01T00:00:00', '2,4,2021-06-30T23:59:59', '2,8,2021-07-01T00:00:00'],
  );
  const { inputs } = await folder.run('warehouse', { from: '2021-06-01', until: '2021-06-30' });
  expect(folder.body('current-amounts.csv')).toEqual(['1,W,a,1', '2,W,b,4']);
  expect(folder.body('statistics.csv')).toEqual(['W,a,,,', 'W,b,4,4,4.0000']);
  expect(inputs.amounts.rows).toMatchObject({ used: 1, outsideRange: 3 });
});

test('keeps the order of time in the hour that a zone repeats', async () => {
  const folder = stock(['1,W,P'], ['1,2,2018-11-04T01:10:00-05:00', '1,1,2018-11-04T01:50:00-04:00']);
  await folder.run('warehouse', { zone: 'America/New_York' });
  expect(folder.body('current-amounts.csv')).toEqual(['1,W,P,2']);
});

test('counts a repeated position once, and fails on one with two meanings', async () => {
  const folder = stock(['1,W,P', '01,W,P'], []);
  expect((await folder.run('warehouse')).inputs.positions.rows).toMatchObject({ used: 1, repeats: 1 });
  folder.write('in/positions2.csv', [POSITIONS, '1,W,Q,']);
  await expect(folder.run('warehouse')).rejects.toThrow(
    /Position 1 is listed in two ways: .*positions.csv:3 .*positions2.csv:2 \("W", "Q"\)/,
  );
  expect(folder.body('current-amounts.csv')).toEqual(['1,W,P,']);
});

test('rejects ids that are not whole, too large, or rounded by a spreadsheet', async () => {
  const folder = stock(['9223372036854775807,W,P', '9223372036854775808,W,P', '1.5,W,P', '9.0072E+15,W,P'], []);
  const { inputs } = await folder.run('warehouse');
  expect(inputs.positions.rows).toMatchObject({ used: 1, rejected: { 'bad-value': 3 } });
  expect(folder.body('current-amounts.csv')).toEqual(['9223372036854775807,W,P,']);
});

test('a JSON array on one line keeps its order for ties, and its rows for rejects', async () => {
  const amounts = [
    [1, 1],
    [1, 2],
    [7, 3],
  ].map(([positionId, amount]) => ({ positionId, amount, eventTime: 1600000000 }));
  const folder = new BatchCase(temporal, {
    'd/positions.csv': [POSITIONS, '1,W,P,N/A'],
    'd/amounts.json': JSON.stringify(amounts),
  });
  await folder.run('warehouse', { positions: folder.path('in/d'), amounts: folder.path('in/d/am*.json') });
  expect(folder.body('current-amounts.csv')).toEqual(['1,W,P,2']);
  expect(folder.rejects()).toEqual([expect.stringMatching(/amounts\.json,3,unknown-position,.*:7,/)]);
});
