import { slotflow } from '../support/command';
import { useS3 } from '../support/s3';
import { Site } from '../support/site';
import { useTemporal } from '../support/temporal';

const s3 = useS3();
const temporal = useTemporal();

test("in a bucket, an open day's large files outlast their input", async () => {
  // In this zone it is about noon, so the day stays open.
  const hours = 12 - new Date().getUTCHours();
  const zone = `Etc/GMT${hours > 0 ? '-' : '+'}${Math.abs(hours)}`;
  const today = new Date().toISOString().slice(0, 10);
  const site = new Site();
  const rooms = { devices: 'devices.csv', readings: 'in', output: s3.url(s3.newPrefix()), zone };
  site.write('slotflow.yaml', JSON.stringify({ address: temporal.address, rooms }));
  const run = (words) => slotflow(words, { cwd: site.root, env: s3.env });

  for (const hour of [1, 2]) {
    const timeOf = (at) => new Date(Date.parse(`${today}T0${hour}:00Z`) + at * 30).toISOString().slice(0, -1);
    site.deliver(
      `${hour}.csv`,
      Array.from({ length: 100_000 }, (_, at) => `s1,t,${timeOf(at)},68`),
    );
    const { code, stdout } = await run('live --once');
    expect([code, stdout]).toEqual([0, expect.stringContaining(`has ${hour}00,000 readings`)]);
    site.remove(`in/${hour}.csv`);
  }
  const { stdout } = await run('export --readings --format csv --no-strict');
  expect(stdout.trim().split('\n').length).toBe(200_001);
}, 300_000);
