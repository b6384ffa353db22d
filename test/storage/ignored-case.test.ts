import { relative } from 'node:path';
import { listFiles } from '../../storage/listing';
import { Folder } from '../support/files';

/** Stands in for a disk that ignores case: `Data` finds `data`, and a real path keeps the case that was asked for. */
jest.mock('node:fs', () => {
  const fs = jest.requireActual('node:fs');
  const folded = (step) => (path, options) => step(String(path).replace(/\/Data\b/, '/data'), options);
  const native = (path, options) => folded(fs.realpathSync.native)(path, options) && path;
  return {
    ...fs,
    statSync: folded(fs.statSync),
    readdirSync: folded(fs.readdirSync),
    realpathSync: Object.assign((path) => fs.realpathSync(path), { native }),
  };
});

test('the output and the other input are left out, in whatever case they are written', async () => {
  const folder = new Folder({ 'data/a.csv': '', 'data/devices.csv': '', 'data/rollup/15min/slots.csv': '' });
  const query = { flag: '--readings', leaveOut: [folder.path('data/rollup'), folder.path('data/devices.csv')] };
  for (const path of ['Data', 'Data/**/*.csv']) {
    const { files } = await listFiles({ ...query, paths: [folder.path(path)] });
    expect(files.map((file) => relative(folder.root, file.path))).toEqual(['Data/a.csv']);
  }
  await expect(listFiles({ ...query, paths: [folder.path('Data')], output: folder.path('data') })).rejects.toThrow(
    'is also the output folder',
  );
});
