import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { compileModule } from '../../dist/engine/modules/compile';
import { ThreadPool } from '../../dist/engine/threads/pool';
import { tasksIn } from '../../dist/engine/threads/task';
import { Folder } from '../support/files';

const TASKS: any = tasksIn(join(__dirname, 'tasks.js'));
const pool = new ThreadPool(1, { lookEveryMs: 10, spinMs: 100, idleLooks: 10_000 });
afterAll(() => pool.close());

const exported = async (file, limitMs?) => pool.run(TASKS.exported, { module: await compileModule(file), limitMs });

test('a module loads in any dialect, with its imports', async () => {
  const site = new Folder({
    'node_modules/old/index.js': 'exports.__esModule = true; exports.place = __dirname;',
    'node_modules/new/package.json': '{ "type": "module", "exports": { "import": "./main.js" } }',
    'node_modules/new/main.js': 'export default 2; export const three = 3;',
    'lib/rates.json': '{ "day": 4 }',
    'lib/place.ts': 'enum Kind { A = 5 }\nexport const five: number = Kind.A, here = __dirname, url = import.meta.url;',
    'job.ts': [
      '#!/usr/bin/env node',
      "import { run } from 'slotflow';",
      "import two, { three } from 'new';",
      "import rates from './lib/rates.json';",
      "import { five, here, url } from './lib/place.js';",
      'export default [typeof run, two, three, rates.day, five, here, url];',
    ],
    'job.mjs': "import old from 'old'; import two from 'new'; export default [old.place, two];",
    'job.cjs': "module.exports = [require('old').place, require('node:path').basename(__filename)];",
    'beam.js': "import { groupBy } from 'apache-beam/transforms'; export default typeof groupBy;",
  });
  const [lib, old] = [site.path('lib'), site.path('node_modules/old')];
  expect(await exported(site.path('job.ts'))).toEqual(['function', 2, 3, 4, 5, lib, `file://${lib}/place.ts`]);
  expect(await exported(site.path('job.mjs'))).toEqual([old, 2]);
  expect(await exported(site.path('job.cjs'))).toEqual([old, 'job.cjs']);
  expect(await exported(site.path('beam.js'))).toBe('function');
});

test('the digest follows the code and not its place, and a run keeps its version', async () => {
  const [site, moved] = [new Folder({ 'job.ts': "export { default } from './n.json';", 'n.json': '1' }), new Folder()];
  const [file, copy] = [site.path('job.ts'), moved.path('job.ts')];
  const first = await compileModule(file);
  cpSync(site.root, moved.root, { recursive: true });
  moved.write('n.json', '2');
  await expect(compileModule(copy, first.digest)).rejects.toThrow(`${copy}, or a file that it imports, is not as it`);
  moved.write('n.json', '1');
  expect((await compileModule(copy)).digest).toBe(first.digest);

  site.write('n.json', '2');
  expect((await compileModule(file)).digest).not.toBe(first.digest);
  expect(await exported(file)).toBe(2);
  expect(await pool.run(TASKS.exported, { module: await compileModule(file, first.digest) })).toBe(1);
});

test.each([
  ['\nconst a = ;', /job\.ts:2: Unexpected ";"\.$/],
  ["\n\nimport 'absent';", /job\.ts:3: Could not resolve "absent"\. Correct its path, or install/],
  ['\nexport default await 1;', /job\.ts:2: A module cannot use await outside a function/],
  ["import './50% é.ts';", /50% é\.ts:2: No rates\.$/],
  ['type A = 1;\n\nprocess.exit(0);', /job\.ts:3: A job may not call process\.exit\(\)/],
  ["throw 'text';", /job\.ts: text\.$/],
  ['for (;;);', /job\.ts: It did not define its job within 0\.2 seconds/],
])('a module that does not load is refused: %j', async (text, message) => {
  const site = new Folder({ 'job.ts': text, '50% é.ts': "\nthrow new Error('No rates');" });
  const refusal = await exported(site.path('job.ts'), text.startsWith('for') ? 200 : undefined).catch((error) => error);
  expect(refusal).toMatchObject({ name: 'Refusal', message: expect.stringMatching(message) });
});

test('a function that throws, exits, waits or spins fails on its row, and spares other rows', async () => {
  const file = new Folder({
    'job.ts': [
      'export default (row: string) => {',
      "  if (row === 'throws') JSON.parse('');",
      "  if (row === 'exits') process.exit(0);",
      "  if (row === 'waits') return Promise.reject(new Error('unseen'));",
      "  while (row === 'spins');",
      '  return row;',
      '};',
    ],
  }).path('job.ts');
  const days = [['a', 'throws'], ['exits'], ['waits'], ['a', 'spins', 'b'], ['c'], ['spins'], ['spins'], ['d']];
  const spun = expect.stringMatching(/^BadInput: map\(\) failed on row spins: It did not return within 0\.1 seconds/);
  expect(await pool.run(TASKS.callOnDays, { module: await compileModule(file), days })).toEqual([
    `BadInput: ${file}:2: map() failed on row throws: Unexpected end of JSON input.`,
    `BadInput: ${file}:3: map() failed on row exits: A job may not call process.exit(). Throw an error instead.`,
    expect.stringMatching(/^BadInput: map\(\) failed on row waits: It gave a promise/),
    spun,
    ['c'],
    spun,
    spun,
    expect.stringMatching(/^BadInput: map\(\) failed: It was not tried, since 3 earlier calls did not return/),
  ]);
});
