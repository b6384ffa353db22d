import { symlinkSync } from 'node:fs';
import { relative } from 'node:path';
import { listInputs } from '../../storage/input-files';
import { Folder } from '../support/files';

async function list(names, paths, more: any = {}) {
  const folder = new Folder(Object.fromEntries(names.map((name) => [name, ''])));
  more.prepare?.(folder);
  const absolute = (all = []) => all.map((path) => folder.path(path));
  const files = await listInputs({
    flag: '--input',
    ...more,
    paths: absolute(paths),
    leaveOut: absolute(more.leaveOut),
  });
  return files.map(({ path }) => relative(folder.root, path));
}

test('files come by path without the extension, with digits as numbers', async () => {
  const names = ['09-01.csv', '09-01-fixed.csv', 'part-9.tsv', 'part-10.csv.gz', 'part-11/a.JSONL'];
  expect(await list(names, [''])).toEqual(names);
});

test('paths keep the order of their flags, and a file that is named again moves to the end', async () => {
  expect(await list(['b/1.csv', 'b/2.csv', 'a/1.csv'], ['b', 'a', 'b/1.csv'])).toEqual([
    'b/2.csv',
    'a/1.csv',
    'b/1.csv',
  ]);
});

test('a folder leaves out hidden names, READMEs, other kinds of file, and the other paths of the job', async () => {
  const names = ['.a.csv', '_tmp/a.csv', 'README.txt', 'a.xlsx', 'out/a.csv', 'devices.csv', 'deep/er/a.parquet'];
  expect(await list(names, [''], { leaveOut: ['out', 'devices.csv'] })).toEqual(['deep/er/a.parquet']);
});

test.each([
  ['bad.csv', ['in/a.tsv', 'in/old/b.csv']],
  ['*.csv', ['in/a.tsv']],
  ['old', ['in/a.tsv', 'in/bad.csv']],
  ['old/*.csv', ['in/a.tsv', 'in/bad.csv']],
  ['**/b.*', ['in/a.tsv', 'in/bad.csv']],
])('--exclude %s', async (glob, expected) => {
  expect(await list(['in/a.tsv', 'in/bad.csv', 'in/old/b.csv'], ['in'], { exclude: [glob] })).toEqual(expected);
});

test('a glob gives its files and the data files of its folders', async () => {
  expect(await list(['2018-1/a.csv', '2018-1/a.png', '2018-2.dat', '2019/a.csv'], ['2018*'])).toEqual([
    '2018-1/a.csv',
    '2018-2.dat',
  ]);
});

test('a name that exists is never read as a glob', async () => {
  expect(await list(['site [1] (old)/a.csv', 'site [1] (old)/b.tsv'], ['site [1] (old)/*.csv'])).toEqual([
    'site [1] (old)/a.csv',
  ]);
});

test('links are followed, and a loop ends', async () => {
  const prepare = (folder) => {
    symlinkSync(folder.path('far'), folder.path('in/near'));
    symlinkSync(folder.path('in'), folder.path('in/loop'));
    symlinkSync(folder.path('gone'), folder.path('in/dangling.csv'));
  };
  expect(await list(['in/a.csv', 'far/b.csv'], ['in'], { prepare })).toEqual(['in/a.csv', 'in/near/b.csv']);
});

test('an empty folder is refused unless it may be empty', async () => {
  await expect(list(['in/README.md'], ['in'])).rejects.toThrow('matches no data file');
  expect(await list(['in/README.md'], ['in'], { mayBeEmpty: true })).toEqual([]);
});
