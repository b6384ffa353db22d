import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { slotflow } from '../support/command';
import { SITE_FLAGS, Site } from '../support/site';

/** Whole commands, with the watchdog's real patience. Each takes over ten seconds. */

const env = { NODE_OPTIONS: `--require ${JSON.stringify(join(__dirname, '../support/spinning-decoder.js'))}` };
const RANGE = '--from 2024-01-01 --until 2024-01-01';

test.each([
  [`rooms ${SITE_FLAGS} ${RANGE}`, 1],
  [`status ${SITE_FLAGS} ${RANGE}`, 0],
  ['inspect in/a.parquet', 1],
  ['metrics --input in --output out --column Metric=SensorId --operation-type AVG --window-duration 1h', 1],
])('%s names a file on which a decoder spins', async (command, status) => {
  const site = new Site();
  site.write('in/a.parquet', readFileSync(join(__dirname, '../formats/fixtures/arrow-checksums.parquet')));
  const { code, stdout, stderr } = await slotflow(command, { cwd: site.root, env });
  expect(stdout + stderr).toContain('in/a.parquet seems damaged: reading it made no progress');
  expect(code).toBe(status);
});
