import { buildBatch } from '../../engine/batch/build';
import { loadJob } from '../../engine/modules/load';
import { NO_PROGRESS } from '../../engine/threads/attempt';
import { accessUnder } from '../../storage/access';
import { Folder } from '../support/files';

/** Jobs of a user's own, from their module to their files, in this process and without Temporal. */

const METERS = {
  'in/a.csv': [
    'meter,time,kW',
    'b,2024-03-01T00:10:00,0.1',
    'a,2024-03-01T00:20:00,4',
    'b,2024-03-01T00:30:00,0.2',
    'a,2024-03-01T01:00:00,-1',
    'a,2024-03-01T01:05:00,',
  ],
  'in/b.csv': ['meter,time,kW', 'a,2024-03-01T01:30:00,2.50', 'c,2024-03-01T00:59:59,7'],
};
const COLUMNS = "columns: { meter: 'text', time: 'time', kW: 'number' }";
const SITES = "lists: { sites: { key: 'meter', columns: { meter: 'text', site: 'text', price: 'number' } MORE } }";
const LISTED = { ...METERS, 'sites.csv': ['meter,site,price', 'b,North,2', 'a,South,0.5', 'b,North,2.0', 'd,West,'] };

/** The definition is on line 3 of the module. */
async function run(definition, files: any = METERS, settings = {}) {
  const folder = new Folder({
    ...files,
    'job.ts': [
      "import { between, count, defineJob, hourOfDay, latest, max, mean, min, percentile, sum } from 'slotflow';",
      "import { groupBy } from 'apache-beam/transforms/group_and_combine'; const TWO = 2;",
      `export default defineJob({ ${definition} });`,
    ],
  });
  const scope = { directory: folder.root, defaults: {}, access: accessUnder([folder.root], [folder.root]) };
  const threads = { count: 2, run: async ({ file, name }, input) => require(file)[name](input) };
  const attempt: any = { threads, scope, progress: NO_PROGRESS, task: 'test', attempt: 1 };
  const given = { input: 'in', output: 'out', ...('sites.csv' in files && { sites: 'sites.csv' }), ...settings };
  try {
    const result = await buildBatch(attempt, await loadJob('own', folder.path('job.ts')), given);
    return { result, lines: folder.lines(`out/out.${(settings as any).format ?? 'csv'}`) };
  } catch (error: any) {
    return { fault: `${error.name}: ${error.message.replaceAll(`${folder.root}/`, '')}` };
  }
}

const chain = (steps, more = '') => `${COLUMNS}, ${more && `${more},`} results: { out: (rows) => rows${steps} }`;
const sites = (more = '') => SITES.replace('MORE', more);

test.each([
  [
    `.filter((row) => row.kW > 0).window('1h').groupBy('meter')
      .combine({ Peak: max('kW'), P50: percentile('kW', 50), Sum: sum('kW'), Rows: count() })`,
    [
      'WindowStart,meter,Peak,P50,Sum,Rows',
      '2024-03-01T00:00:00,a,4,4,4,1',
      '2024-03-01T00:00:00,b,0.2,0.1,0.3,2',
      '2024-03-01T00:00:00,c,7,7,7,1',
      '2024-03-01T01:00:00,a,2.5,2.5,2.5,1',
    ],
  ],
  [".map((row) => { row.kW *= 2; return row; }).combine({ Sum: sum('kW') })", ['Sum', '25.6']],
  [".map((row) => ({ site: { c: 'North' }[row.meter] })).filter((row) => row.site !== undefined)", ['site', 'North']],
  [".combine({ Least: min('kW'), Last: latest('kW') })", ['Least,Last', '-1,2.5']],
  [
    ".map((row) => ({ ...row, time: row.kW === 4 ? new Date(NaN) : row.time })).combine({ Last: latest('kW') })",
    ['Last', '2.5'],
  ],
  [".groupBy(hourOfDay('time')).combine({ Mean: mean('kW') })", ['HourOfDay,Mean', '0,2.825', '1,0.75']],
  [".filter(between('kW', 0.2, '2.5'))", ['meter,time,kW', 'b,2024-03-01T00:30:00,0.2', 'a,2024-03-01T01:30:00,2.5']],
  [
    ".map(({ kW }) => ({ isHigh: kW > TWO, W: kW * 1000 })).window('1d').groupBy('isHigh').combine({ W: sum('W') })",
    ['WindowStart,isHigh,W', '2024-03-01T00:00:00,false,-700', '2024-03-01T00:00:00,true,13500'],
  ],
  [
    ".flatMap((row) => (row.kW > 3 ? [{ at: row.time, note: null }, { at: row.time, note: '=' + row.meter }] : []))",
    ['at,note', '2024-03-01T00:20:00,', "2024-03-01T00:20:00,'=a", '2024-03-01T00:59:59,', "2024-03-01T00:59:59,'=c"],
  ],
  [
    ".window('1h').groupBy('meter').combine({ kW: max('kW') }).window('1d').combine({ Peaks: sum('kW') })",
    ['WindowStart,Peaks', '2024-03-01T00:00:00,13.7'],
  ],
  [
    `.groupBy('meter').combine({ Rows: count(), All: {
      createAccumulator: () => new Set(), addInput: (all, row) => all.add(row.kW),
      mergeAccumulators: (parts) => new Set([...parts].flatMap((part) => [...part])), extractOutput: (all) => [...all].join(' '),
    } })`,
    ['meter,Rows,All', 'a,3,4 -1 2.5', 'b,2,0.1 0.2', 'c,1,7'],
  ],
  [
    `.apply((all) => all.apply(groupBy('meter')).map(function size({ key, value }) { return { meter: key, rows: [...value].length }; }))
      .groupBy('meter').combine({ Rows: sum('rows') })`,
    ['meter,Rows', 'a,3', 'b,2', 'c,1'],
  ],
  ['.filter(() => false).map((row) => ({ name: row.meter, W: row.kW * 1000 }))', ['name,W']],
])('rows%s', async (steps, lines) => {
  expect(await run(chain(steps))).toMatchObject({ lines });
});

test('a decimal keeps all its digits, also through a function and as a key', async () => {
  const values = ['9007199254740993', '1.50', '09007199254740993.0', '1.5', '9007199254740992'];
  const files = { 'in/a.csv': ['v', ...values] };
  const job = (steps) => `columns: { v: 'decimal' }, results: { out: (rows) => rows${steps} }`;
  expect((await run(job(".groupBy('v').combine({ n: count() })"), files)).lines).toEqual([
    'v,n',
    '1.50,2',
    '9007199254740992,1',
    '9007199254740993,2',
  ]);
  const mapped = await run(job(".map((row) => ({ ...row }), { v: 'decimal' }).combine({ v: sum('v') })"), files);
  expect(mapped.lines).toEqual(['v', '27021597764222981.00']);
});

test('an input of several shares gives its rows in order, and each group once', async () => {
  // Each file counts as 128 KB of a share's 32 MB.
  const values = Array.from({ length: 600 }, (_, i) => (i * 7) % 600);
  const fileOf = (kW, i) => [`in/${1000 + i}.csv`, ['meter,time,kW', `m${kW % 3},2024-03-01T00:00:00,${kW}`]];
  const files = Object.fromEntries(values.map(fileOf));
  const totals = await run(
    chain(".groupBy('meter').combine({ P50: percentile('kW', 50), Last: latest('kW') })"),
    files,
  );
  expect(totals.lines).toEqual(['meter,P50,Last', 'm0,297,579', 'm1,298,586', 'm2,299,593']);
  expect((await run(chain('.map(({ kW }) => ({ kW }))'), files)).lines).toEqual(['kW', ...values.map(String)]);
});

describe('a list', () => {
  const cost =
    ".join('sites').map((row) => ({ ...row, cost: row.kW * row.price })).groupBy('site').combine({ Cost: sum('cost') })";

  test('rejects the rows whose key it lacks', async () => {
    const { lines, result } = await run(chain(cost, sites()), LISTED);
    expect(lines).toEqual(['site,Cost', 'North,0.6', 'South,2.75']);
    expect(result!.inputs.input!.rows).toMatchObject({ used: 5, empty: 1, rejected: { 'unknown-channel': 1 } });
    expect(result!.warnings).toContain('Rejected 1 row of meters that --sites does not list.');
  });

  test('can keep them', async () => {
    const { lines } = await run(chain(cost, sites(", unlisted: 'keep'")), LISTED);
    expect(lines).toEqual(['site,Cost', ',', 'North,0.6', 'South,2.75']);
  });

  test('gives each of its groups a row', async () => {
    const { lines } = await run(
      chain(".groupByList('sites', 'site').combine({ n: count(), kW: max('kW') })", sites()),
      LISTED,
    );
    expect(lines).toEqual(['site,n,kW', 'North,2,0.2', 'South,3,4', 'West,0,']);
  });

  test('that is carried gives earlier rows to its latest alone', async () => {
    const files = {
      'sites.csv': ['id,site', '1,North', '2,South'],
      'in/a.csv': ['id,time,level', '1,2024-02-01T00:00:00,9', '2,2024-02-01T00:00:00,8', '2,2024-03-01T00:00:00,3'],
    };
    const linesOf = async (steps) => {
      const job = `columns: { id: 'id', time: 'time', level: 'number' }, carry: 'sites',
        lists: { sites: { key: 'id', columns: { id: 'id', site: 'text' } } }, results: { out: (rows) => rows${steps} }`;
      return (await run(job, files, { from: '2024-03-01' })).lines;
    };
    const figures = ".combine({ Now: latest('level'), Most: max('level'), n: count() })";
    expect(await linesOf(`.groupByList('sites', 'site')${figures}`)).toEqual([
      'site,Now,Most,n',
      'North,9,,0',
      'South,3,3,1',
    ]);
    expect(await linesOf(`.groupBy('id')${figures}`)).toEqual(['id,Now,Most,n', '2,3,3,1']);
  });

  test('may not give a key two meanings', async () => {
    const files = { ...LISTED, 'sites.csv': ['meter,site,price', 'b,North,2', 'b,North,3'] };
    expect((await run(chain(cost, sites()), files)).fault).toBe(
      'BadInput: Meter "b" is listed in two ways: sites.csv:2 ("North", 2) and sites.csv:3 ("North", 3). Remove one of them.',
    );
  });
});

test.each([
  [".groupBy('metre').combine({ n: count() })", 'groupBy(): There is no column "metre". Did you mean "meter"?'],
  [".combine({ n: max('kw') })", 'max(): There is no column "kw". Did you mean "kW"?'],
  [".combine({ n: sum('meter') })", 'sum(): "meter" is text, and must be number.'],
  [
    ".map((row) => row, { kW: 'number' }).groupBy('meter')",
    'groupBy(): There is no column "meter". The columns are kW.',
  ],
  [".groupBy('meter').combine({ meter: count() })", 'combine(): the result would have two columns "meter".'],
  [".join('sites')", 'join(): there is no list "sites". Declare it under "lists", with its columns and its key.'],
])('rows%s is refused with its line', async (steps, message) => {
  expect((await run(chain(steps))).fault).toBe(`Refusal: job.ts:3: ${message}`);
});

test.each([
  [
    ".filter((row) => { if (row.kW === 7) throw new Error('Too high'); })",
    'job.ts:3: filter() failed on in/b.csv:3 (meter "c", time "2024-03-01T00:59:59", kW 7): Too high.',
  ],
  ['.filter((row) => row.kw > 0)', /^BadInput: job.ts:3: filter\(\) failed on in.a.csv:2 .*Did you mean "kW"\?$/],
  ['.map((row) => ({ W: row.kw }))', /^BadInput: job.ts:3: map\(\) failed on in.a.csv:2 .*Did you mean "kW"\?$/],
  [".map((row) => ({ W: 1 })).combine({ W: sum('w') })", 'sum() failed on in/a.csv:2 (W 1): There is no column "w".'],
  [".map((row) => ({ W: 1 / (row.kW - 4) })).combine({ W: sum('W') })", 'in/a.csv:3 (W Infinity): "W" is Infinity'],
  [".map((row) => ({ W: row.kW > 3 ? 'high' : 1 }))", 'in/a.csv:3 (W "high"): "W" is "high", which is not a finite'],
  ['.map((row) => ({ W: 1 })).filter((row) => row.w > 0)', 'There is no column "w". Did you mean "W"?'],
  ['.map((row) => ({ W: 1 })).map((row) => ({ kW: row.kW }))', 'There is no column "kW".'],
  ['.filter(async () => false)', 'It gave a promise'],
  ['.apply((all) => all.map((row) => ({ kW: row.kW * TWO })))', 'TWO is not defined. Beam copies'],
])('rows%s fails, and says where', async (steps, message) => {
  expect((await run(chain(steps))).fault).toMatch(message);
});
