import fc from 'fast-check';
import { runBatch } from '../../pipelines/monitor/batch';
import { newCheckpoint } from '../../pipelines/monitor/checkpoint';
import { decodeMessage } from '../../pipelines/monitor/decode';
import { monitorJobOf } from '../../pipelines/monitor/settings';
import { inspectSource, nextStretch } from '../../pipelines/monitor/sources';
import { readUsualValue } from '../../pipelines/monitor/usual-message';
import { WallClock } from '../../pipelines/monitor/wall-clock';
import { advanceClock } from '../../pipelines/monitor/watermark';
import { sharesOf } from '../../storage/kafka/messages';
import { Folder } from '../support/files';
import { message } from '../support/monitor';

/** Spark's update mode, one reading and one window at a time. */
function plainBatches(batches, { size, slide, delay }) {
  const maxima = new Map();
  let watermark = -Infinity;
  return batches.map((readings) => {
    const touched = new Map();
    for (const { sensor, ms, value } of readings) {
      for (let start = ms - size + 1; start <= ms; start++) {
        if (start % slide !== 0 || start + size <= watermark) continue;
        const key = `${sensor} ${start}`;
        maxima.set(key, Math.max(value, maxima.get(key) ?? -Infinity));
        touched.set(key, [sensor, start, start + size, maxima.get(key)]);
      }
    }
    watermark = Math.max(watermark, ...readings.map(({ ms }) => ms - delay));
    return [...touched.values()].sort((a, b) => a[0].localeCompare(b[0]) || a[1] - b[1]);
  });
}

async function realBatches(batches, { size, slide, delay }) {
  const lines = batches.flat().map(({ sensor, ms, value }) => message(new Date(ms).toISOString(), value, sensor));
  const folder = new Folder({ input: lines });
  const durations = { window: `${size}ms`, slide: `${slide}ms`, watermark: `${delay}ms` };
  const job = monitorJobOf({ input: folder.path('input'), checkpoint: folder.root, ...durations });
  const files: any = Object.fromEntries(['rejects', 'report', 'updates'].map((name) => [name, folder.path(name)]));
  const msOf = (text) => Date.parse(`${text}Z`);
  let checkpoint = newCheckpoint(job, (await inspectSource({ job })).start);
  const results: any[] = [];
  for (const [batch, { length }] of batches.entries()) {
    const stretch = await nextStretch({ job: { ...job, batchSize: String(length) }, bookmark: checkpoint.bookmark });
    const plan = { checkpointId: checkpoint.id, batch, stretch, clockMs: Date.now() };
    checkpoint = JSON.parse(JSON.stringify((await runBatch({ job, checkpoint, plan, files })).next));
    results.push(
      folder.jsonRows('updates').map((row) => [row.SensorID, msOf(row.start), msOf(row.end), row.MaxReading]),
    );
  }
  return results;
}

test('any windows, on either side of 1970, give what the plain rules give', async () => {
  const reading = fc.record({
    sensor: fc.constantFrom('a', 'b', 'c'),
    ms: fc.integer({ min: -40, max: 40 }),
    value: fc.integer({ min: -50, max: 50 }),
  });
  const batches = fc.array(fc.array(reading, { minLength: 1, maxLength: 8 }), { minLength: 2, maxLength: 4 });
  const windows = fc
    .tuple(fc.integer({ min: 1, max: 7 }), fc.nat(15), fc.nat(30))
    .map(([slide, overlap, delay]) => ({ slide, size: slide + overlap, delay }));
  await fc.assert(
    fc.asyncProperty(batches, windows, async (...given) => {
      expect(await realBatches(...given)).toEqual(plainBatches(...given));
    }),
    { seed: 6, numRuns: 40 },
  );
});

test('the usual layout is read as any other is', () => {
  const two = (max) => fc.nat(max).map((number) => String(number).padStart(2, '0'));
  const gap = fc.constantFrom('', ' ');
  const reading = fc.stringMatching(/^-?\d{1,10}(\.\d{1,10})?$/);
  const date = fc.tuple(fc.constantFrom('0000', '1969', '2020', '2021', '9999'), two(13), two(32));
  const clock = fc.tuple(two(25), two(61), two(61));
  let usual = 0;
  fc.assert(
    fc.property(date, clock, gap, gap, reading, (day, time, a, b, number) => {
      const value = `{"CreatedTime":${a}"${day.join('-')}${b || 'T'}${time.join(':')}",${b}"Reading":${a}${number}}`;
      if (readUsualValue(value)) usual++;
      expect(decodeMessage({ key: 's', value })).toEqual(decodeMessage({ key: 's', value: ` ${value}` }));
    }),
    { seed: 6, numRuns: 2000 },
  );
  expect(usual).toBeGreaterThan(100);
});

test('shares fill a batch, stay within their backlogs, and leave no partition out', () => {
  const backlogs = fc.array(fc.oneof(fc.nat(3), fc.nat(1e9)), { minLength: 1, maxLength: 8 });
  const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
  fc.assert(
    fc.property(backlogs, fc.integer({ min: 64, max: 1e6 }), (waiting, most) => {
      const shares = sharesOf(waiting, most);
      expect(sum(shares)).toBe(Math.min(most, sum(waiting)));
      expect(shares.every((share, at) => share <= waiting[at] && share >= Math.min(1, waiting[at]))).toBe(true);
    }),
    { seed: 6 },
  );
});

test('only a partition with unread messages holds the watermark back, and it never goes back', () => {
  const start = { watermarkMs: null, latestMs: [] };
  const watermarkOf = (...given: [any, number[], number[]]) => advanceClock(...given, 10).watermarkMs;
  expect(watermarkOf(start, [100, 50, -Infinity], [])).toBe(90);
  expect(watermarkOf(start, [100, 50, -Infinity], [0, 1])).toBe(40);
  expect(watermarkOf(start, [100, 50, -Infinity], [2])).toBeNull();
  expect(watermarkOf({ watermarkMs: 90, latestMs: [100, 50] }, [-Infinity, 60], [1])).toBe(90);
});

test('a time in a repeated hour is the one nearest to when it was sent', async () => {
  const clock = await WallClock.of('America/New_York');
  const instant = (wall, near) =>
    new Date(clock.instantOf(Date.parse(`${wall}Z`), Date.parse(`${near}Z`))).toISOString();
  expect(instant('2018-11-04T01:30', '2018-11-04T05:31')).toMatch('T05:30');
  expect(instant('2018-11-04T01:30', '2018-11-04T06:31')).toMatch('T06:30');
  expect(instant('2018-11-04T02:00', '2018-11-04T05:31')).toMatch('T07:00');
  expect(instant('2018-03-11T02:30', '2018-03-12T00:00')).toMatch('T07:30');
  expect(clock.textOf(Date.parse('2018-11-04T06:30Z'))).toBe('2018-11-04 01:30:00');
});

test.each([
  ['s', '[1]', 'malformed'],
  ['s', 'null', 'malformed'],
  ['\ufffd', '{"CreatedTime":1609836300,"Reading":1}', 'bad-key'],
  ['s', '{"CreatedTime":"2021-02-30 08:00:00","Reading":1}', 'bad-timestamp'],
  ['s', '{"CreatedTime":"01/05/2021 08:00","Reading":1}', 'bad-timestamp'],
  ['s', '{"CreatedTime":1609836300,"Reading":""}', 'bad-value'],
  ['s', '{"CreatedTime":1609836300,"Reading":true}', 'bad-value'],
  ['s', '{"CreatedTime":1609836300,"Reading":1e999}', 'bad-value'],
  ['s', '{"CreatedTime":20210105,"Reading":1}', 'bad-timestamp'],
  ['s', '{"CreatedTime":"202101050845","Reading":1}', 'bad-timestamp'],
  ['s', '{"CreatedTime":44201.36,"Reading":1}', 'bad-timestamp'],
  ['s', '{"CreatedTime":0,"Reading":1}', 'bad-timestamp'],
  [
    's',
    '{"CreatedTime":1609836300.5,"Reading":"36.2"}',
    { sensor: 's', time: { ms: 1609836300500, instant: true }, reading: 36.2 },
  ],
])('decodes %s:%s', (key, value, expected) => {
  expect(decodeMessage({ key, value })).toEqual(expected);
});

test.each([
  [{ topic: 't' }, 'Give either'],
  [{ slide: '20m' }, 'leave gaps'],
  [{ window: '0' }, 'longer than zero'],
  [{ window: '1 day', slide: '1m' }, 'into 1,440 windows. The limit is 1,000'],
  [{ from: '2021-01-06', until: '2021-01-05' }, 'reversed'],
])('refuses %j', (settings, cause) => {
  expect(() => monitorJobOf({ input: 'in', checkpoint: 'ck', ...settings })).toThrow(cause);
});
