import { execFileSync } from 'node:child_process';
import { appendFileSync, copyFileSync, renameSync, symlinkSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { monitorJobOf } from '../../pipelines/monitor/settings';
import { newStatus } from '../../pipelines/monitor/status';
import { freePort } from '../../runtime/server/ports';
import { until } from '../support/command';
import { brief, EIGHT_WINDOWS, FOUR, LATER_BATCHES, message, minutesFromNow, Ward } from '../support/monitor';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();

const wardOf = (lines) => new Ward({ 'in.txt': lines });
const inputOf = (ward, more = {}) => ward.input({ input: ward.path('in.txt'), ...more });
const drain = (ward, more = {}) => temporal.run('monitor', inputOf(ward, more));
const append = (ward, text) => appendFileSync(ward.path('in.txt'), text);
const statusOf = (handle) => handle.query('progress').catch(() => undefined);

test.each([
  ['is gzipped', (text) => gzipSync(text)],
  ['is UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['ends its lines with a bare carriage return', (text) => text.replaceAll('\n', '\r')],
])('a file that %s is refused as such', async (cause, saved) => {
  await expect(drain(wardOf(saved(`${FOUR.join('\n')}\n`)))).rejects.toThrow(`in.txt ${cause}`);
});

test('a run that would leave a gap in the output is refused', async () => {
  const ward = wardOf(FOUR);
  await drain(ward);
  await expect(drain(ward, { output: undefined })).rejects.toThrow('was used with --output');
});

describe('windows', () => {
  test('four readings give eight windows, and later batches print what Spark does', async () => {
    const ward = wardOf(FOUR);
    await drain(ward);
    expect(brief(ward.batch(0))).toEqual(EIGHT_WINDOWS);
    expect(ward.lines('out/batch-000000000.json')[2]).toBe(
      '{"SensorID":"SEN001","start":"2021-01-05 08:45:00","end":"2021-01-05 09:00:00","MaxReading":38.5}',
    );
    const results: any[] = [];
    for (const [index, [line, printed]] of LATER_BATCHES.entries()) {
      append(ward, `${line}\n`);
      results.push(await drain(ward));
      expect(brief(ward.batch(index + 1))).toEqual(printed);
    }
    expect(results).toMatchObject([
      { watermark: '2021-01-05 09:00:00' },
      { partlyLate: 1 },
      { messages: { used: 0, rejected: { late: 1 } } },
    ]);
    expect(ward.rejects()).toEqual([expect.stringMatching(/^in.txt,7,late,.*08:30:00/)]);
  });

  test('a window that gets a lower reading is printed again with its maximum', async () => {
    const ward = wardOf([message('08:45', 39, '__proto__'), message('08:46', 36, '__proto__')]);
    await drain(ward, { batchSize: 1 });
    expect(brief(ward.batch(1))).toEqual(['08:35 39', '08:40 39', '08:45 39']);
  });

  test('a clock in 2099 and one two hours fast silence no other sensor', async () => {
    const ward = wardOf([message('2099-01-01 00:00:00', 37, 'broken'), message(minutesFromNow(120), 37, 'fast')]);
    expect((await drain(ward)).messages).toMatchObject({ used: 1, rejected: { future: 1 } });
    for (let sensor = 0; sensor < 10; sensor++) append(ward, `${message(minutesFromNow(0), 37, `s${sensor}`)}\n`);
    expect(await drain(ward)).toMatchObject({ messages: { used: 10 }, partlyLate: 0, updates: 30 });
  });

  test('a range is of days in the zone, and what is outside it moves nothing', async () => {
    const times = ['2021-01-06 00:00:00', '2021-01-05T04:59:59Z', '2021-01-05T05:00:00Z', '2021-01-05 23:59:59'];
    const ward = wardOf(times.map((time) => message(time, 37)));
    const range = { from: '2021-01-05', until: '2021-01-05', zone: 'America/New_York', batchSize: 1 };
    expect((await drain(ward, range)).messages).toMatchObject({ used: 2, outsideRange: 2, rejected: {} });
    expect(ward.batch(2).at(-1).start).toBe('2021-01-05 00:00:00');
  });

  test('CSV guards a formula, and Parquet keeps types', async () => {
    const [csv, parquet] = [wardOf([message('08:45', -1.5, '=SUM(1)')]), wardOf([message('08:45', 36.2)])];
    await drain(csv, { format: 'csv', window: '5m' });
    expect(csv.lines('out/batch-000000000.csv')).toEqual([
      'SensorID,start,end,MaxReading',
      "'=SUM(1),2021-01-05 08:45:00,2021-01-05 08:50:00,-1.5",
    ]);
    await drain(parquet, { format: 'parquet', window: '5m' });
    // The reader is an ES module, which jest cannot load.
    const read = `import { asyncBufferFromFile as open, parquetReadObjects as read } from 'hyparquet';
      console.log(JSON.stringify(await read({ file: await open(process.argv[1]) })));`;
    const words = ['--input-type=module', '-e', read, parquet.path('out/batch-000000000.parquet')];
    expect(JSON.parse(execFileSync(process.execPath, words, { cwd: __dirname, encoding: 'utf8' }))).toEqual([
      { SensorID: 'SEN001', start: '2021-01-05T08:45:00.000Z', end: '2021-01-05T08:50:00.000Z', MaxReading: 36.2 },
    ]);
  });
});

describe('a file', () => {
  test('bad lines are counted and listed, and the stream goes on', async () => {
    const long = `s:${'x'.repeat(3 << 20)}`;
    const ward = wardOf([`\ufeff${FOUR[0]}\r`, '', 's:oops', FOUR[0].slice(7), long, message('08:45', null), FOUR[1]]);
    expect((await drain(ward)).messages.used).toBe(2);
    expect(ward.rejects().map((line) => line.split(',', 3).join())).toEqual(
      ['3,malformed', '4,bad-key', '5,malformed', '6,bad-value'].map((rest) => `in.txt,${rest}`),
    );
    expect(new Set(ward.updates().map((update) => update.SensorID))).toEqual(new Set(['SEN001']));
  });

  test('the zeros that a power cut leaves before a line make no new sensor', async () => {
    const ward = wardOf([FOUR[0], `\0\0\0\0${FOUR[1]}`]);
    expect((await drain(ward)).messages).toMatchObject({ used: 1, rejected: { malformed: 1 } });
  });

  test('a last line waits for its end, and counts as soon as it is whole', async () => {
    const ward = wardOf(FOUR[0].slice(0, -3));
    expect(await drain(ward)).toMatchObject({ batches: 0, hasUnread: true });
    append(ward, FOUR[0].slice(-3));
    await drain(ward);
    expect(ward.batch(0)[0].MaxReading).toBe(36.2);
    append(ward, '\nbad\n');
    await drain(ward);
    expect(ward.rejects()).toEqual(['in.txt,2,malformed,bad']);
  });

  test('one that was replaced is not read from the middle', async () => {
    const ward = wardOf(FOUR.slice(0, 2));
    await drain(ward);
    ward.write('in.txt', FOUR.slice(1));
    await expect(drain(ward)).rejects.toThrow('was cut short, edited or replaced');
  });

  test('"latest" passes over what is there', async () => {
    const ward = wardOf(FOUR);
    await drain(ward, { startingOffsets: 'latest' });
    append(ward, 'bad\n');
    await drain(ward, { startingOffsets: 'latest' });
    expect([ward.updates(), ward.rejects()]).toEqual([[], ['in.txt,5,malformed,bad']]);
  });
});

describe('the checkpoint', () => {
  test('a batch that was cut off before the checkpoint moved is repeated exactly', async () => {
    const ward = wardOf(FOUR.slice(0, 2));
    temporal.onTask = (name) => {
      if (name === 'runBatch') copyFileSync(ward.path('ck/checkpoint.json'), ward.path('before.json'));
    };
    await drain(ward);
    temporal.onTask = undefined;
    const first = ward.text('out/batch-000000000.json');
    copyFileSync(ward.path('before.json'), ward.path('ck/checkpoint.json'));
    append(ward, `${FOUR[2]}\n`);
    expect((await drain(ward)).batches).toBe(2);
    expect(ward.text('out/batch-000000000.json')).toBe(first);
    expect(brief(ward.batch(1))).toEqual(['08:50 39.6', '08:55 39.6', '09:00 39.6']);
  });

  test('other settings, a newer format and a used output folder are refused', async () => {
    const ward = wardOf(FOUR);
    await drain(ward);
    expect((await drain(ward, { window: '15m', trigger: '5s' })).batches).toBe(0);
    await expect(drain(ward, { slide: '1m' })).rejects.toThrow(
      'made with --slide "5 minutes", and this run has --slide "1m"',
    );
    await expect(drain(ward, { format: 'csv' })).rejects.toThrow('was written with --format json');
    await expect(drain(ward, { checkpoint: ward.path('other') })).rejects.toThrow('batches of another checkpoint');
    ward.write('ck/checkpoint.json', '{"formatVersion":3}');
    await expect(drain(ward)).rejects.toThrow('Upgrade slotflow');
    ward.write('ck/checkpoint.json', '{"formatVersion":1}');
    await expect(drain(ward)).rejects.toThrow('is damaged');
  });

  test('a second monitor is refused between triggers, and may start once the first is cancelled', async () => {
    const ward = wardOf(FOUR);
    const first = await temporal.start('monitor', inputOf(ward, { once: false, trigger: '1 hour' }));
    await until(async () => (await statusOf(first))?.batches);
    await expect(drain(ward)).rejects.toThrow(`Another monitor (the workflow ${first.workflowId})`);
    await first.cancel();
    await expect(first.result()).rejects.toThrow('cancelled');
    expect((await drain(ward)).batches).toBe(0);
  });

  test('a monitor whose claim ran out and was taken over stops', async () => {
    const ward = wardOf(FOUR);
    const claim = { formatVersion: 1, workflowId: 'usurper', firstRunId: 'other' };
    const first = await temporal.start('monitor', inputOf(ward, { once: false, trigger: '100ms' }));
    await until(async () => (await statusOf(first))?.batches);
    const taking = setInterval(() => {
      ward.write('claim.json', JSON.stringify(claim));
      renameSync(ward.path('claim.json'), ward.path('ck/owner.json'));
    }, 10);
    await expect(temporal.resultOf(first).finally(() => clearInterval(taking))).rejects.toThrow(
      'usurper has taken over',
    );
  });

  test('history, state and recent batches stay bounded, and no reading enters the history', async () => {
    const hours = Array.from({ length: 102 }, (_, hour) => new Date(Date.UTC(2021, 0, 5, hour)).toISOString());
    const ward = wardOf(hours.map((time) => message(time, 37, 'patient-zero')));
    const handle = await temporal.start('monitor', inputOf(ward, { batchSize: 1, output: undefined }));
    expect(await handle.result()).toMatchObject({ batches: 102, updates: 306 });
    const { events } = await handle.fetchHistory();
    expect(events.length).toBeLessThan(50);
    const encoded = events.map((event) => Buffer.from(event.constructor.encode(event).finish())).join();
    expect([encoded.includes('in.txt'), encoded.includes('patient-zero')]).toEqual([true, false]);
    expect(JSON.parse(ward.text('ck/checkpoint.json')).openWindows).toHaveLength(3);
    expect(ward.files('ck/recent')).toHaveLength(40);
  });
});

describe('a shared worker', () => {
  test('passes no more through Temporal for many long ids and bad lines than for one short one', async () => {
    const payloadBytes = async (lines) => {
      const handle = await temporal.start('monitor', inputOf(wardOf(lines)));
      await handle.result();
      const { events } = await handle.fetchHistory();
      return events.reduce((sum, event) => sum + event.constructor.encode(event).finish().length, 0);
    };
    const many = Array.from({ length: 500 }, (_, index) => `${index}`.padEnd(1000, 'x')).flatMap((id) => [
      message('08:45', 1, id),
      `${id}:${id}`,
    ]);
    expect(await payloadBytes(many)).toBeLessThan((await payloadBytes([FOUR[0], 's:oops'])) + 500);
  });

  test('reaches only its own brokers', async () => {
    const input = new Ward().input({
      bootstrapServers: `127.0.0.1:${await freePort(0, 'a test', '')}`,
      topic: 'sensor',
    });
    await expect(temporal.run('monitor', input)).rejects.toThrow('This worker may not reach the broker');
  });

  test('checks its paths in every activity, and through links', async () => {
    const ward = wardOf(FOUR);
    symlinkSync(__filename, ward.path('link.txt'));
    await expect(drain(ward, { input: ward.path('link.txt') })).rejects.toThrow('This worker may not read');
    const opened = { job: monitorJobOf(inputOf(ward, { input: __filename })), workflowId: 'w', firstRunId: 'r' };
    const status = newStatus(ward.path('ck'));
    const continued = await temporal.client.workflow.start('monitor', {
      taskQueue: temporal.taskQueue,
      workflowId: 'continued',
      args: [{}, { opened, status }],
    });
    await expect(temporal.resultOf(continued)).rejects.toThrow('This worker may not read');
  });
});
