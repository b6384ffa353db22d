import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import fc from 'fast-check';
import { CloneCoder } from '../../engine/beam/coder';
import { Pipeline } from '../../engine/beam/flow';
import { runPipeline } from '../../engine/beam/run';
import { directRunner, GraphBuilder, Root } from '../../engine/beam/sdk';
import { registerSteps } from '../../engine/beam/steps';

const { decodeFromBase64, encodeToBase64 } = require('apache-beam/worker/operators');

const TEXTS = [
  '',
  ' ',
  ':bigint:12',
  '__proto__',
  '\0',
  '\ufeffa',
  'a',
  '\ud800',
  '\udc00',
  '\ufffd',
  'é',
  'e\u0301',
  '🌡',
];
const VALUES = {
  'typed arrays': [new Float64Array([1.5, Number.NaN, -0]), new Uint32Array([1, 2 ** 32 - 1, 3]).subarray(1)],
  'big numbers': [1_535_760_000_000, -(2 ** 53) + 1, 2n ** 70n, Number.POSITIVE_INFINITY, -0],
  'odd texts': TEXTS,
  'absent values': [null, undefined, { value: undefined }, []],
};

/** Type and content, in a form that compares across jest's realms. */
const described = (value) => [
  Object.prototype.toString.call(value),
  ArrayBuffer.isView(value) ? [...(value as any)] : value,
];

const giveData = (_, { data }) => data;
const same = (element) => element;
const countGroup = ({ key, value }) => [key, [...value].length];
const listing = {
  createAccumulator: () => [],
  addInput: (list, value) => [...list, value()],
  mergeAccumulators: (lists) => [...lists].flat(),
  extractOutput: (list) => list.join(),
};
const listingTwo = { ...listing, isFull: (list) => list.length === 2 };
const timeOf = ({ value }) => value;
const listingValues = { ...listing, addInput: (list, value) => [...list, value] };
function refuse() {
  throw new RangeError('This step fails.');
}
registerSteps(__filename, { giveData, same, countGroup, listing, listingTwo, listingValues, timeOf, refuse });

describe.each(Object.entries<unknown[]>(VALUES))('%s', (_, values) => {
  test('survive the coder', () => {
    const coder = new CloneCoder();
    const decoded = values.map((value) => decodeFromBase64(encodeToBase64(value, coder), coder));
    expect(decoded.map(described)).toEqual(values.map(described));
  });

  test("survive as a step's data, and as created elements", async () => {
    const { data, created } = await runPipeline((pipeline) => ({
      data: pipeline.create('One', [1]).flatMap('Give', giveData, { data: values }).collect('Data'),
      created: pipeline.create('Values', values).collect('Created'),
    }));
    expect(data.map(described)).toEqual(values.map(described));
    expect(created.map(described)).toEqual(values.map(described));
  });
});

test('the coder carries 24 MB', () => {
  const coder = new CloneCoder();
  const block = new Float64Array(3_000_000).fill(0.1, 2_999_999);
  const decoded = decodeFromBase64(encodeToBase64(block, coder), coder);
  expect([decoded.length, decoded.at(-1)]).toEqual([3_000_000, 0.1]);
});

test('keys that differ only oddly stay apart', async () => {
  const pairs = [...TEXTS, ...TEXTS].map((key) => ({ key, value: 1 }));
  const counts = await runPipeline((pipeline) =>
    pipeline.create('Pairs', pairs).groupByKey('Group').map('Count', countGroup).collect('Counts'),
  );
  expect(new Map(counts as any)).toEqual(new Map(TEXTS.map((key) => [key, 2])));
});

test('a window includes its start and excludes its end, before 1970 too', async () => {
  const times = [-900_001, -900_000, -1, 0, 899_999, 900_000];
  const windowed = await runPipeline((pipeline) =>
    pipeline
      .create('Times', times)
      .timestamp('Time', same)
      .window('Cut', 900_000)
      .withWindowStart('See')
      .collect('All'),
  );
  expect(windowed.map(({ startMs }) => startMs)).toEqual([-1_800_000, -900_000, -900_000, 0, 0, 900_000]);
});

test("groupings and combiners give what the SDK's own operators do", async () => {
  const pair = fc.record({ key: fc.constantFrom(...TEXTS.slice(3, 8)), value: fc.integer({ min: -3000, max: 3000 }) });
  const check = async (pairs) => {
    const build = (pipeline) => {
      const timed = pipeline.create('Pairs', pairs).timestamp('Time', timeOf);
      const windowed = timed.window('Cut', 1000);
      const lists = windowed.combinePerKey('List', listingValues);
      return [
        timed.groupByKey('Group all'),
        windowed.groupByKey('Group').withWindowStart('Of groups'),
        lists.window('Cut again', 2000).groupByKey('Group lists').withWindowStart('Of lists'),
      ].map((flow, i) => flow.collect(`Result ${i}`));
    };
    const tuned = await runPipeline(build);
    const builder = new GraphBuilder();
    const plain = build(new Pipeline(new Root(builder)));
    await directRunner().runPipeline(builder.getProto());
    expect(JSON.stringify(tuned)).toBe(JSON.stringify(plain));
    expect(tuned[0].flatMap(({ value }) => value)).toHaveLength(pairs.length);
  };
  await fc.assert(fc.asyncProperty(fc.array(pair, { maxLength: 60, size: 'max' }), check), { seed: 7, numRuns: 10 });
});

describe('a feed', () => {
  /** Each value tells how many had been fed when the combiner took it. */
  const combined = (keys, combiner) =>
    runPipeline((pipeline) =>
      pipeline
        .feed<any>('Feed', async (emit) => {
          let fed = 0;
          for (const key of keys) {
            await Promise.resolve(fed++);
            emit({ key, value: () => fed });
          }
        })
        .combinePerKey('List', combiner)
        .collect('Lists'),
    );

  test('may wait, and a combiner takes each of its elements as it comes', async () => {
    expect(await combined('aba', listing)).toEqual([
      { key: 'a', value: '1,3' },
      { key: 'b', value: '2' },
    ]);
  });

  test("has one result for each key, even past the SDK's limit of 10,000 keys", async () => {
    const keys = Array.from({ length: 10_500 }, (_, key) => String(key));
    expect(await combined([...keys, ...keys], listing)).toHaveLength(keys.length);
  });

  test('has several results for a key whose accumulator fills', async () => {
    expect((await combined('aaaaa', listingTwo)).map(({ value }) => value)).toEqual(['1,2', '3,4', '5']);
  });

  test("ends with a step's error", async () => {
    const run = runPipeline((pipeline) => pipeline.feed('Feed', (emit) => emit(1)).map('Fail', refuse));
    await expect(run).rejects.toThrow('This step fails.');
  });

  test('can change the live data of a step, but not its copied data', async () => {
    const list: string[] = [];
    const seen = await runPipeline((pipeline) => {
      const input = pipeline.feed('Feed', (emit) => emit(list.push('late')));
      return [{ liveData: list }, { data: list }].map((extras, i) =>
        input.flatMap(`Give ${i}`, giveData, extras).collect(`Seen ${i}`),
      );
    });
    expect(seen).toEqual([['late'], []]);
  });
});

test.each([
  ['map', (flow) => flow.map('Stray', () => 1)],
  ['flatMap', (flow) => flow.flatMap('Stray', () => [])],
  ['timestamp', (flow) => flow.timestamp('Stray', () => 0)],
  ['combinePerKey', (flow) => flow.combinePerKey('Stray', {})],
])('%s refuses a function that is not registered', async (_, add) => {
  await expect(runPipeline((pipeline) => add(pipeline.create('One', [1])))).rejects.toThrow(
    'The step "Stray" uses a function that was not passed to registerSteps.',
  );
});

test('two steps cannot have one name', () => {
  expect(() => registerSteps(__filename, { same: () => 1 })).toThrow('are named same');
});

test('the direct runner needs no util.isPrimitive, and loads no code for job servers', () => {
  const script = `
    delete require('node:util').isPrimitive;
    require(process.argv[1]);
    require('./engine/beam/run')
      .runPipeline((pipeline) => pipeline.create('One', [1]).collect('All'))
      .then(() => console.log(Object.keys(require.cache).join('\\n')));`;
  const loadedWith = (module) =>
    execFileSync(process.execPath, ['-e', script, module], { cwd: join(__dirname, '../../dist') }).toString();
  const loaded = loadedWith('./activities');
  expect(loaded).toMatch(/direct_runner/);
  expect(loaded).not.toMatch(/beam[\\/]portable|beam_job_api\.grpc/);
  expect(loadedWith('./pipelines/rooms/rollup')).not.toMatch(/@aws-sdk/);
});
