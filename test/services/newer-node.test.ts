import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { cacheFolder } from '../../runtime/server/cache-folder';
import { cleanEnvironment, MAIN } from '../support/command';
import { noons, SITE_FLAGS, Site } from '../support/site';

test('Node 24, which dropped functions that Beam calls, rolls up without a word on stderr', () => {
  const site = new Site({ 'a.csv': noons('2018-09-01', '2018-09-01') });
  const args = [MAIN, ...`rooms ${SITE_FLAGS} --from 2018-09-01 --until 2018-09-01`.split(' ')];
  const run = spawnSync(join(cacheFolder(), 'node-24/bin/node'), args, {
    cwd: site.root,
    env: cleanEnvironment,
    encoding: 'utf8',
  });
  expect([run.status, run.stderr]).toEqual([0, '']);
  expect(site.row('hourly', '2018-09-01T12:00').TempAvg).toBe('20.00');
});
