import { execFileSync } from 'node:child_process';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { relative } from 'node:path';
import { leftOutWarnings } from '../../model/left-out';
import { accessUnder } from '../../storage/access';
import { findInput, withInput } from '../../storage/input-files';
import { listFiles } from '../../storage/listing';
import { Folder } from '../support/files';

async function list(names, paths, more: any = {}) {
  const folder = new Folder(Object.fromEntries(names.map((name) => [name, ''])));
  more.prepare?.(folder);
  const absolute = (all = []) => all.map((path) => folder.path(path));
  const { files } = await listFiles({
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
  const names = ['.a.csv', '_tmp/a.csv', 'README.txt', 'a.png', 'out/a.csv', 'devices.csv', 'deep/er/a.parquet'];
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

test('what cannot be read is named with its reason, and a second way to a folder is not', async () => {
  const folder = new Folder({ 'in/2024/a.csv': '', 'in/b.dat': '' });
  const links = { latest: '2024', up: '.', 'gone.csv': 'nowhere', 'x.csv': 'y.csv', 'y.csv': 'x.csv', '.lock': 'none' };
  for (const [name, target] of Object.entries(links)) symlinkSync(target, folder.path(`in/${name}`));
  execFileSync('mkfifo', [folder.path('in/live.csv')]);
  const { files, leftOut } = await listFiles({ flag: '--input', paths: [folder.path('in')] });
  expect(files.map(({ path }) => path)).toEqual([folder.path('in/2024/a.csv')]);
  expect(leftOutWarnings(leftOut).map((text) => text.replaceAll(folder.path('in/'), ''))).toEqual([
    '6 files are not read: b.dat (another extension); gone.csv (a dangling link); up, x.csv, y.csv (a loop of links); ' +
      "live.csv (a pipe). Add what holds data with --include, as in --include '*.dat'. " +
      'What --exclude matches is left out without this warning.',
  ]);
  const byGlob = await listFiles({ flag: '--input', paths: [folder.path('in/[gl]*')] });
  expect(byGlob.leftOut.map(({ reason }) => reason)).toEqual(['dangling-link', 'pipe']);
  await expect(listFiles({ flag: '--input', paths: [folder.path('in/x.csv')] })).rejects.toThrow('a loop of links');
});

test('the warning stays short however much is left out, and shows each extension', () => {
  const paths = [...Array.from({ length: 20_000 }, (_, i) => `/${'deep/'.repeat(500)}${i}.png`), '/in/z.xlsx'];
  const [warning] = leftOutWarnings(paths.map((path) => ({ path, reason: 'extension' })));
  expect(warning).toMatch(/^20,001 files are not read: .*\/in\/z\.xlsx and 19,991 more \(another extension\)/);
  expect(warning.length).toBeLessThan(2500);
  expect(leftOutWarnings([])).toEqual([]);
});

// Other systems refuse such names.
(process.platform === 'linux' ? describe : describe.skip)('a name that is not UTF-8', () => {
  const bytesOf = (folder, name) => Buffer.concat([Buffer.from(folder.root), Buffer.from(`/${name}`, 'latin1')]);
  const contentOf = (file) =>
    withInput(file, async (source) => {
      const bytes = Buffer.alloc(source.size);
      await source.read(bytes, 0);
      return String(bytes);
    });
  const read = async (folder, path, more = {}) => {
    const { files } = await listFiles({ flag: '--input', paths: [folder.path(path)], ...more });
    return Promise.all(files.map(async (file) => [relative(folder.root, file.path), await contentOf(file)]));
  };

  test('is read, under a spelling that can be stored and typed', async () => {
    const folder = new Folder({ 'in/c\\xfc.csv': 'written so' });
    mkdirSync(bytesOf(folder, 'in/süd'));
    for (const name of ['büro', 'bäro', 'süd/a\\é']) writeFileSync(bytesOf(folder, `in/${name}.csv`), name);
    const all = [
      ['in/b\\xe4ro.csv', 'bäro'],
      ['in/b\\xfcro.csv', 'büro'],
      ['in/c\\xfc.csv', 'written so'],
      ['in/s\\xfcd/a\\x5c\\xe9.csv', 'süd/a\\é'],
    ];
    expect(await read(folder, 'in')).toEqual(all);
    expect(await read(folder, 'in/*.csv', { exclude: ['b\\xfcro.csv'] })).toEqual([all[0], all[2]]);
    expect(await read(folder, 'in/b\\xfcro.csv')).toEqual([all[1]]);
    // As a shell hands it to Node.
    expect(await read(folder, 'in/s\ufffdd')).toEqual([all[3]]);
    await expect(read(folder, 'in/b\ufffdro.csv')).rejects.toThrow('no such file');
    expect(await findInput(folder.path('in/s\\xfcd/\\x2e\\x2e\\x2fb\\xfcro.csv'))).toBeUndefined();
  });

  test('is named when another file has its spelling', async () => {
    const folder = new Folder({ 'b\\xfc.csv': '' });
    writeFileSync(bytesOf(folder, 'bü.csv'), '');
    const { files, leftOut } = await listFiles({ flag: '--input', paths: [folder.root] });
    expect([files.length, leftOut]).toEqual([1, [{ path: folder.path('b\\xfc.csv'), reason: 'name-clash' }]]);
  });

  test("is held to a worker's access like any other", async () => {
    const folder = new Folder({ 'in/a.csv': '', 'private.csv': '' });
    writeFileSync(bytesOf(folder, 'in/bä.csv'), '');
    symlinkSync(folder.path('private.csv'), bytesOf(folder, 'in/bü.csv'));
    const { files } = await listFiles({ flag: '--input', paths: [folder.path('in')] });
    const access = accessUnder([folder.path('in')], []);
    access.checkFiles(files.slice(0, 2));
    expect(() => access.checkFiles(files)).toThrow(/the target of the link .*b\\xfc\.csv/);
  });
});
