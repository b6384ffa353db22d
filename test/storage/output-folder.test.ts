import { folderRecordOf } from '../../model/days/record-shapes';
import { SITE_OPTIONS } from '../../model/rooms/settings';
import { explain } from '../../storage/explain';
import { openStore, readFolder } from '../../storage/output-folder';
import { Folder } from '../support/files';

const folderWith = (record) => openStore(new Folder({ '_slotflow/ledger/folder.json': record }).root);

test.each([
  ['{"formatVersion":1,"job":"iot"}', 'holds the output of "slotflow iot"'],
  ['{"formatVersion":3,"job":"rooms"}', 'Upgrade slotflow'],
  ['{"formatVer', 'folder.json is damaged'],
])('the record %s is refused', async (record, message) => {
  await expect(readFolder(folderWith(record), 'rooms')).rejects.toThrow(message);
});

test.each([
  [{ format: 'jsoN' }, '2018-09-02'],
  [{}, '2018-09-02'],
  [{ format: 'json', maxRejects: 0 }, '2018-09-02'],
  [{ format: 'json', readings: {} }, '2018-09-02'],
  [{ format: 'json', zone: 'Europe/Lo0don' }, '2018-09-02'],
  [{ format: 'json' }, '7018-09-02'],
  [{ format: 'json' }, '2018-08-02'],
])('without a checksum, the settings %j with a range until %s are damaged', async (settings, until) => {
  const read = (settings, until) => {
    const ranges = [{ kind: 'backfill', from: '2018-09-01', until }];
    const record = JSON.stringify({ formatVersion: 1, job: 'rooms', settings, ranges });
    return readFolder(folderWith(record), 'rooms', folderRecordOf(SITE_OPTIONS));
  };
  await expect(read(settings, until)).rejects.toThrow('folder.json is damaged');
  await expect(read({ format: 'csv', zone: 'Europe/London' }, '2018-09-02')).resolves.toBeDefined();
});

test('a full disk is named in words', () => {
  const error = Object.assign(new Error('ENOSPC: no space left on device, write'), { code: 'ENOSPC' });
  expect(explain(error)).toBe('The disk is full (ENOSPC: no space left on device, write).');
});
