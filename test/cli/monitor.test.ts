import { existsSync, renameSync } from 'node:fs';
import { slotflow, startSlotflow, until } from '../support/command';
import { FOUR, message, Ward } from '../support/monitor';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const FLAGS = 'monitor --input in.txt --checkpoint ck';

test('it follows a file, shows an outage, refuses a second monitor, and ends well on Ctrl-C', async () => {
  const ward = new Ward({ 'in.txt': FOUR });
  const monitor = startSlotflow(`${FLAGS} --trigger 100ms`, { cwd: ward.root });
  await monitor.printed(/09:25:00 +35.5/);
  expect(monitor.seen.stdout.split('\n').slice(0, 2)).toEqual([
    'SensorID  start                end                  MaxReading',
    'SEN001    2021-01-05 08:35:00  2021-01-05 08:50:00        36.2',
  ]);

  const second = await slotflow(`${FLAGS} --once`, { cwd: ward.root });
  expect(second).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining('Another monitor') });

  ward.remove('in.txt');
  await monitor.printed(/warning: in.txt does not exist. Waiting/);
  ward.write('whole.txt', [...FOUR, message('07:00', 42), message('09:14', 40, '\x1b[2J')]);
  renameSync(ward.path('whole.txt'), ward.path('in.txt'));
  await monitor.printed(/\\x1b\[2J +2021-01-05 09:10:00/);
  await monitor.printed(/1 message came late or could not be used. See ck.rejects.batch-000000001.csv/);

  const { code, stdout, stderr } = await monitor.stop('SIGINT');
  expect([code, stdout.includes('\x1b')]).toEqual([0, false]);
  expect(stderr).toContain('Batch 1: 2 messages (1 used, 1 late, 0 rejected), 3 updates.');
  expect(JSON.parse(ward.text('ck/owner.json')).expiresMs).toBe(0);
});

test('generated messages are seeded, and --remote prints each of their batches once', async () => {
  const ward = new Ward();
  for (const output of ['a', 'b']) await slotflow(`generate monitor --output ${output} --seed 3`, { cwd: ward.root });
  expect(ward.lines('a/messages.txt')).toHaveLength(300);
  expect(ward.text('a/messages.txt')).toBe(ward.text('b/messages.txt'));

  const paths = ['--input', ward.path('a/messages.txt'), '--checkpoint', ward.path('ck'), '--output', ward.path('out')];
  const server = `--remote --address ${temporal.address} --task-queue ${temporal.taskQueue}`;
  const words = ['monitor', ...paths, ...`--batch-size 100 --once --json ${server}`.split(' ')];
  const { code, stdout, stderr } = await slotflow(words);
  expect([code, stdout]).toEqual([0, Object.values(ward.published('out')).join('')]);
  expect(stderr).toContain('In all: 300 messages');
  expect(await slotflow(words)).toEqual({ code: 0, stdout: '', stderr: 'No new messages.\n' });
});

test.each([
  ['monitor --input nowhere.txt --checkpoint ck', 'nowhere.txt does not exist'],
  ['monitor --bootstrap-servers localhost --topic t --checkpoint ck', 'Expected one or more of HOST:PORT'],
  ['monitor --input in.txt --checkpoint s3://ward/ck', 'only local paths'],
  ['monitor --input in.txt', 'Missing --checkpoint'],
])('%s is refused', async (flags, cause) => {
  const ward = new Ward({ 'in.txt': FOUR });
  expect(await slotflow(flags, { cwd: ward.root })).toMatchObject({ code: 2, stderr: expect.stringContaining(cause) });
  expect(ward.files()).toEqual(['in.txt']);
});

test("a new checkpoint in an old one's folder prints only its own batches", async () => {
  const ward = new Ward({ 'in.txt': FOUR });
  await slotflow(`${FLAGS} --once --batch-size 1`, { cwd: ward.root });
  ward.remove('ck/checkpoint.json');
  ward.write('in.txt', [message('10:00', 41)]);
  const { stdout } = await slotflow(`${FLAGS} --once --json`, { cwd: ward.root });
  expect(stdout.match(/MaxReading":[\d.]+/g)).toEqual(Array(3).fill('MaxReading":41'));
});

test('a reader that stalls misses no batch', async () => {
  const ward = new Ward();
  await slotflow('generate monitor --output . --messages 3000', { cwd: ward.root });
  const flags =
    'monitor --input messages.txt --checkpoint ck --output out --once --json --batch-size 100 --window 600m';
  const monitor = startSlotflow(flags, { cwd: ward.root });
  monitor.child.stdout.pause();
  await until(() => existsSync(ward.path('out/batch-000000029.json')));
  monitor.child.stdout.resume();
  const { stdout } = await monitor.ended;
  expect(stdout === Object.values(ward.published('out')).join('')).toBe(true);
});

test('it stops with status 1 when its reader leaves, and the next run prints every batch that is left', async () => {
  const ward = new Ward({ 'in.txt': Array.from({ length: 20 }, (_, index) => message('08:45', index)) });
  const flags = `${FLAGS} --output out --batch-size 1 --json --address ${temporal.address}`;
  const first = startSlotflow(flags, { cwd: ward.root });
  first.child.stdout.destroy();
  expect(await first.ended).toMatchObject({ code: 1, stderr: expect.stringContaining('nothing reads its output') });
  expect(JSON.parse(ward.text('ck/owner.json')).expiresMs).toBe(0);

  const { code, stdout } = await slotflow(`${flags} --once`, { cwd: ward.root });
  expect([code, Object.keys(ward.published('out')).length]).toEqual([0, 20]);
  expect(stdout).toBe(Object.values(ward.published('out')).join(''));
});

test('--once fails on messages of which it can use none, until the checkpoint has had a reading', async () => {
  const odd = 'SEN001:{"time": "2021-01-05 08:45:00", "value": 36.2}';
  const ward = new Ward({ 'in.txt': [odd] });
  const once = () => slotflow(`${FLAGS} --once --address ${temporal.address}`, { cwd: ward.root });
  expect(await once()).toMatchObject({ code: 1, stderr: expect.stringContaining('No message could be used') });
  ward.write('in.txt', [odd, ...FOUR]);
  await temporal.run('monitor', { input: ward.path('in.txt'), checkpoint: ward.path('ck'), once: true });
  ward.write('in.txt', [odd, ...FOUR, odd]);
  expect((await once()).code).toBe(0);
});
