import { readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { workbookOf, zipOf } from '../../bench/workbook';
import { withFile } from '../../engine/ingest/job-file';
import { fileNow } from '../../engine/ingest/parts';
import { listSources } from '../../engine/ingest/sources';
import { deliver } from '../../storage/deliver';
import { findInput, withInput } from '../../storage/input-files';
import { listFiles } from '../../storage/listing';
import { openStore } from '../../storage/output-folder';
import { withLease } from '../../storage/store';
import { READINGS } from '../formats/reading';
import { describeStore, draft, holder, noise, publish } from '../storage/store-suite';
import { Folder } from '../support/files';
import { BUCKET, useS3 } from '../support/s3';

const s3 = useS3();

function newPlace() {
  const prefix = s3.newPrefix();
  return {
    root: s3.url(prefix),
    write: (key, content) => s3.server.write(`${prefix}/${key}`, content),
    keys: async () => (await s3.server.keys(`${prefix}/`)).map((key) => key.slice(prefix.length + 1)),
    block(blocked) {
      s3.proxy.onRequest = ({ method, key }) =>
        method === 'PUT' && key.endsWith(blocked) && { status: 403, code: 'AccessDenied' };
    },
  };
}

describeStore(newPlace);

test("an archive's members and a workbook's sheets are read from a bucket, and only their own bytes", async () => {
  const place = newPlace();
  const book = workbookOf({ Notes: [['none']], May: [['lab', 20.5]] });
  const long = 'lab,1\n'.repeat(1e6);
  await place.write('all.zip', zipOf({ 'a.csv': 'first', 'long.csv': long, 'log.xlsx': book, 'old/b.csv': '' }, 0));
  const query = { flag: '--in', include: ['*.zip', '*.xlsx'], exclude: ['old'] };
  const { files } = await listSources([place.root], READINGS, query);
  expect(files.map(({ path }) => path.slice(`${place.root}/all.zip/`.length))).toEqual([
    'a.csv',
    'log.xlsx/Notes',
    'log.xlsx/May',
    'long.csv',
  ]);
  const textOf = (file) =>
    withFile(file, async (source) => Buffer.concat(await Readable.from(source.pieces()).toArray()).toString());
  expect([await textOf(files[2]), (await textOf(files[3])) === long]).toEqual(['\ufefflab,20.5\n', true]);

  const ranges = [];
  s3.proxy.onRequest = ({ headers }) => void ranges.push(headers.range);
  expect([await textOf(files[0]), ranges]).toEqual(['first', [expect.stringMatching(/^bytes=0-\d\d$/)]]);
  await place.write('all.zip', zipOf({ 'a.csv': 'second' }));
  await expect(textOf(files[0])).rejects.toMatchObject({ code: 'ESTALE' });
  expect([await textOf(await fileNow(files[0])), await fileNow(files[2])]).toEqual(['second', undefined]);
});

describe('a store that misbehaves', () => {
  test.each([
    ['throttles', { status: 503, code: 'SlowDown' }],
    ['hangs up', 'drop'],
    ['acts, and loses its answer', 'lose-answer'],
    ['breaks off its answer', 'cut-body'],
  ])('is retried when it %s', async (_, verdict) => {
    const place = newPlace();
    const store = openStore(place.root);
    const content = noise(17e6);
    await publish(store, { a: 'old', gone: 'old' });
    // The first request of each kind. Beginning an upload twice would leave one open, which is the store's to expire.
    const seen = new Set();
    s3.proxy.onRequest = ({ method, url }) =>
      !/uploads/.test(url) && seen.size < seen.add(method + url).size && verdict;
    await publish(store, { a: 'new', big: content, gone: null });
    expect(await place.keys()).toEqual(['a', 'big']);
    expect((await store.list('')).filter((name) => name !== '_slotflow').sort()).toEqual(['a', 'big']);
    s3.proxy.onRequest = () => seen.size < seen.add('the download').size && verdict;
    expect(readFileSync(await store.fetch('big')).equals(content)).toBe(true);
    expect(await store.readText('a')).toBe('new');
  });

  test.each([
    ['a small file', 'stale'],
    ['a file of several parts', noise(17e6)],
    ['a removal', null],
  ])('cannot let %s through that was held up while a successor published', async (_, content) => {
    const store = openStore(newPlace().root);
    await publish(store, { file: 'old' });
    const earlier = await store.lease('day', holder('a', 1));
    s3.proxy.onRequest = async ({ key, headers }) => {
      if (!key.endsWith('/file') || !headers['if-match']) return;
      s3.proxy.onRequest = undefined;
      await withLease(store, 'day', holder('a', 2), (later) => later.publish([[draft(later, 'file', 'newer')]]));
    };
    const change = content === null ? { key: 'file' } : draft(earlier, 'file', content);
    await expect(earlier.publish([[change]])).rejects.toMatchObject({ name: 'LeaseLost' });
    await earlier.release();
    expect(await store.readText('file')).toBe('newer');
    const { Uploads = [] } = await s3.server.client.listMultipartUploads({ Bucket: BUCKET });
    expect(Uploads).toEqual([]);
  });

  test('is not taken for a damaged file, whatever the parser makes of the fault', async () => {
    const place = newPlace();
    await place.write('a.csv', 'one');
    const file = await findInput(`${place.root}/a.csv`);
    await place.write('a.csv', 'two');
    const reading = withInput(file, (source) => source.read(new Uint8Array(3), 0).catch(() => 'damaged'));
    await expect(reading).rejects.toMatchObject({ code: 'ESTALE', message: `${file.path} changed while it was read.` });
  });
});

test("another machine's lease expires by the store's clock, and not by this one's", async () => {
  const place = newPlace();
  const store = openStore(place.root);
  await place.write('_slotflow/leases/day', JSON.stringify({ owner: 'elsewhere', task: 'theirs', attempt: 1 }));
  const now = jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 120_000);
  await store.sweep().finally(() => now.mockRestore());
  expect(await place.keys()).toEqual(['_slotflow/leases/day']);

  const onWait = jest.fn(() => {
    s3.proxy.onAnswer = (_, { headers }) => {
      headers['last-modified'] = new Date(Date.parse(headers.date) - 31_000).toUTCString();
    };
  });
  await withLease(store, 'day', holder('mine', 1, { onWait }), async () => expect(onWait).toHaveBeenCalled());
  expect(await place.keys()).toEqual([]);
});

test('a missing bucket is named at once', async () => {
  const refusal = { name: 'Refusal', message: 'There is no bucket "nowhere". Create it, or correct the path.' };
  await expect(listFiles({ flag: '--in', paths: ['s3://nowhere/in'] })).rejects.toMatchObject(refusal);
  await expect(openStore('s3://nowhere/out').readText('a')).rejects.toMatchObject(refusal);
});

test('a delivered file moves an earlier one to _replaced/ only if it lacks its lines', async () => {
  const [prefix, folder] = [s3.newPrefix(), new Folder()];
  const pull = (lines) => {
    folder.write('pulled', lines);
    return deliver(folder.path('pulled'), s3.url(prefix), 'day.csv');
  };
  await s3.server.write(`${prefix}/day.csv`, 'header\nmine\n');
  expect(await pull(['header', 'a'])).toMatch(/\/_replaced\/day\.\w+\.csv$/);
  expect(await pull(['header', 'b', 'a'])).toBeUndefined();
  await pull(['header']);
  const { 'day.csv': current, ...kept } = await s3.published(prefix);
  expect([current, Object.values(kept).sort()]).toEqual(['header\n', ['header\nb\na\n', 'header\nmine\n']]);
});
