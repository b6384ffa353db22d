import { slotflow } from '../support/command';
import { noons, ONE_THERMOMETER, READINGS_HEADER, Site } from '../support/site';
import { largestEvent, useTemporal } from '../support/temporal';

const temporal = useTemporal();
const [D1, D2] = ['2018-09-01', '2018-09-02'];

test('what passes through Temporal stays small with thousands of paths from a shell, in a run and in its retry', async () => {
  const site = new Site({}, ONE_THERMOMETER);
  const paths = Array.from({ length: 7300 }, (_, i) => `in/${'long-'.repeat(15)}${i}.csv`);
  for (const [i, path] of paths.entries())
    site.write(path, i < 2 ? [READINGS_HEADER, ...noons([D1, D2][i], [D1, D2][i], [68, 'x'][i])] : []);
  const run = (...words) =>
    slotflow([...words, '--output', 'out', '--json', '--address', temporal.address, '--task-queue', 'many'], {
      cwd: site.root,
    });
  const first = await run('rooms', '--devices', 'devices.csv', '--from', D1, '--until', D2, '--readings', ...paths);
  expect([first.code, JSON.parse(first.stdout).days.built]).toEqual([1, [D1]]);
  site.write(paths[1], [READINGS_HEADER, ...noons(D2, D2)]);
  const second = await run('retry');
  expect([second.code, JSON.parse(second.stdout).days.built]).toEqual([0, [D2]]);

  const sizes: number[] = [];
  for await (const { workflowId } of temporal.client.workflow.list({ query: 'WorkflowId STARTS_WITH "many-"' })) {
    sizes.push(await largestEvent(temporal.client.workflow.getHandle(workflowId)));
  }
  expect(sizes.map((size) => size < 20_000)).toEqual([true, true]);
}, 300_000);
