import { join } from 'node:path';
import { generateIot } from '../../pipelines/iot/sample';
import { generateMetrics } from '../../pipelines/metrics/sample';
import { generateWarehouse } from '../../pipelines/warehouse/sample';
import { slotflow } from '../support/command';
import { Folder } from '../support/files';

const EXAMPLES = join(__dirname, '../../examples');

test("metrics takes the Spark job's command line, and refuses a bad duration before it starts", async () => {
  const folder = new Folder();
  const words = (duration) => [
    ...['metrics', '--operationType', 'AVG', '--windowDuration', duration],
    ...['--input', join(EXAMPLES, 'metrics'), '--output', 'out', '--json'],
  ];
  const refused = await slotflow(words('1 year'), { cwd: folder.root });
  expect([refused.code, refused.stdout, folder.files()]).toEqual([2, '', []]);
  expect(refused.stderr).toContain('"1 day 6 hours"');

  const { code, stdout } = await slotflow(words('24 hour'), { cwd: folder.root });
  expect(code).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({ rows: { total: 120, used: 120 }, files: { 'metrics.csv': { rows: 9 } } });
});

test('iot shows the five tasks, with its settings from slotflow.yaml', async () => {
  const folder = new Folder({
    'slotflow.yaml': JSON.stringify({ iot: { input: join(EXAMPLES, 'iot'), output: 'out', top: 2 } }),
  });
  const { code, stdout } = await slotflow('iot', { cwd: folder.root });
  expect(code).toBe(0);
  expect(stdout).toMatch(
    /First rows.*500 rows from 4 locations.*by location.*by hour of day.*Hottest sensors.*location and hour.*Hottest: Building/s,
  );
  expect(stdout).toContain(`${join('out', 'hottest-sensors.csv')} (2 rows)`);
  expect(Math.max(...stdout.split('\n').map((line) => line.length))).toBeLessThanOrEqual(120);
});

test('generate warehouse prints a command that runs', async () => {
  const folder = new Folder();
  const generated = await slotflow('generate warehouse --output s --products 7 --warehouses 2 --amounts 3', {
    cwd: folder.root,
  });
  const { code, stdout } = await slotflow(/slotflow (.*)/.exec(generated.stdout)![1], { cwd: folder.root });
  expect(code).toBe(0);
  expect(stdout).toMatch(/Positions +7 rows: 7 used, 0 rejected\n +Amounts +21 rows: 21 used/);
});

test.each([generateMetrics, generateIot, generateWarehouse])(
  '%p gives the same bytes for the same seed',
  (generate) => {
    const sizes = { rows: 50, metrics: 7, sensors: 9, locations: 3, products: 5, warehouses: 2, amounts: 4 };
    const [first, again, other] = [1, 1, 2].map((seed) => {
      const folder = new Folder();
      generate({ output: folder.root, seed, from: '1969-12-30', days: 4, ...sizes });
      return folder.files().flatMap((name) => (name.endsWith('.csv') ? folder.text(name) : []));
    });
    expect(again).toEqual(first);
    expect(other).not.toEqual(first);
  },
);
