import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { statusOf } from '../../dist/cli/days/status';
import { buildBatch } from '../../dist/engine/batch/build';
import { NO_PROGRESS } from '../../dist/engine/threads/attempt';
import { DECLARED } from '../../dist/runtime/declared';
import { Folder } from './files';

const inThisThread = { count: 2, run: async ({ file, name }, input) => require(file)[name](input) };

const pick = fc.constantFrom;
const name = pick('a', 'b', 'Z 10', 'Z 9', '=sum', '"x,y"', 'é');
const decimal = fc.oneof(
  { weight: 6, arbitrary: fc.integer({ min: -500, max: 4000 }).map((hundredths) => (hundredths / 100).toFixed(2)) },
  pick('', '20', '20.000', '0.1234567890123456789012', '123456789012345678.5', '-0.0', '-0.0004', '1e3'),
);
const clock = pick('00:00:00', '00:15:00', '07:30:00', '12:00:00', '12:45:00', '23:45:00');

/** For each job: its settings, its header, and a row on a date. `key` tells rows that may not come twice. */
export const JOBS = {
  metrics: {
    settings: { operationType: 'AVG', windowDuration: '6h' },
    header: 'Metric,Value,Timestamp',
    row: (date) => fc.tuple(name, decimal, clock).map(([metric, value, time]) => `${metric},${value},${date}T${time}`),
  },
  iot: {
    settings: { report: true, top: 3 },
    header: 'sensor_id,timestamp,temperature,humidity,location',
    row: (date) =>
      fc
        .tuple(name, clock, decimal, decimal, name)
        .map(([sensor, time, ...rest]) => `${sensor},${date} ${time},${rest}`),
  },
  warehouse: {
    settings: {},
    header: 'positionId,amount,eventTime',
    row: (date) =>
      fc
        .tuple(pick(1, 2, 3, 7, '9007199254740993'), decimal, clock)
        .map(([id, amount, time]) => `${id},${amount},${date}T${time}`),
  },
  hourly: {
    settings: {},
    header: 'TimeSlotStart,LocationId,TempMin,TempMax,TempAvg,TempCnt,Presence',
    key: (row) => row.split(',').slice(0, 2).join(),
    row: (date) =>
      fc
        .tuple(clock, name, pick(',,,0', '1.00,3.50,2.25,4', '-7.10,-7.10,-7.10,1'), fc.boolean())
        .map(([time, ...rest]) => `${date}T${time},${rest}`),
  },
};

/** Position 7 is not listed. */
const POSITIONS = [
  'positionId,warehouse,product',
  '1,W1,P1',
  '2,W1,P1',
  '3,W2,P1',
  '4,W2,P2',
  '9007199254740993,W2,P2',
];

/** A folder with one job's input in `in/`, and its days in `out/`. */
export class DayCase extends Folder {
  private plainRuns = 0;

  constructor(
    private readonly temporal,
    readonly job,
    files = {},
    readonly settings: any = {},
  ) {
    super({ 'positions.csv': POSITIONS });
    for (const [file, rows] of Object.entries(files)) this.deliver(file, rows);
  }

  deliver(file, rows) {
    this.write(`in/${file}`, [JOBS[this.job].header, ...rows]);
  }

  input(more = {}) {
    const inputs =
      this.job === 'warehouse'
        ? { positions: this.path('positions.csv'), amounts: this.path('in') }
        : { input: this.path('in') };
    return { ...JOBS[this.job].settings, ...this.settings, ...inputs, output: this.path('out'), ...more };
  }

  backfill(from, until = from, more = {}) {
    return this.temporal.run('backfill', this.input({ job: this.job, from, until, ...more }));
  }

  daily(date, more = {}) {
    return this.temporal.run('daily', this.input({ job: this.job, zone: 'UTC', date, ...more }));
  }

  async states() {
    const { days } = await statusOf({ output: this.path('out') });
    return Object.fromEntries(days.map(({ date, state }) => [date, state]));
  }

  /** A day's files, by the name that a plain run gives them. */
  day(date, output = 'out') {
    const files = this.files(output).filter((file) => file.includes(`/date=${date}/`));
    return Object.fromEntries(files.map((file) => [file.split('/')[2], this.bytes(`${output}/${file}`)]));
  }

  /** What the job writes for that day without `--by-day`. */
  async plainDay(date) {
    const output = `plain-${this.plainRuns++}`;
    const attempt: any = {
      threads: inThisThread,
      scope: this.temporal.scope,
      progress: NO_PROGRESS,
      task: output,
      attempt: 1,
    };
    const { files } = await buildBatch(
      attempt,
      DECLARED[this.job].batchJob,
      this.input({ from: date, until: date, output: this.path(output) }),
    );
    return Object.fromEntries(Object.keys(files).map((file) => [file, this.bytes(`${output}/${file}`)]));
  }

  private bytes(file) {
    return readFileSync(this.path(file), 'latin1');
  }
}
