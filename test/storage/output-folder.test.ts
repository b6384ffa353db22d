import { explain } from '../../storage/explain';
import { openStore, readFolder } from '../../storage/output-folder';
import { Folder } from '../support/files';

const folderWith = (record) => openStore(new Folder({ '_slotflow/ledger/folder.json': record }).root);

test.each([
  ['{"formatVersion":1,"job":"iot"}', 'holds the output of "slotflow iot"'],
  ['{"formatVersion":2,"job":"rooms"}', 'Upgrade slotflow'],
  ['{"formatVer', 'folder.json is damaged'],
])('the record %s is refused', async (record, message) => {
  await expect(readFolder(folderWith(record), 'rooms')).rejects.toThrow(message);
});

test('a full disk is named in words', () => {
  const error = Object.assign(new Error('ENOSPC: no space left on device, write'), { code: 'ENOSPC' });
  expect(explain(error)).toBe('The disk is full (ENOSPC: no space left on device, write).');
});
