import { accessUnder } from '../../storage/access';
import { LocalStore } from '../../storage/local-store';
import { resolveLocation } from '../../storage/location';
import { Folder } from '../support/files';
import { describeStore, draft, holder } from './store-suite';

describeStore(() => {
  const folder = new Folder();
  return {
    root: folder.root,
    write: (key, content) => folder.write(key, content),
    keys: () => folder.files(),
    block: (key) => folder.write(`${key}/in-the-way`, ''),
  };
});

describe('an s3:// path', () => {
  test('has one spelling', () => {
    expect(
      ['S3://campus/in/', 's3://campus/', 's3://campus/a b/*.csv'].map((path) => resolveLocation('/', path)),
    ).toEqual(['s3://campus/in', 's3://campus', 's3://campus/a b/*.csv']);
  });

  test.each([
    ['s3://', 'names no bucket'],
    ['s3://campus/in/../other', 'has "." or ".." in it'],
    ['gs://campus/in', 'cannot use gs:// paths'],
    ['s3://id:hunter2@campus/in', 'holds only a bucket and a key'],
    ['s3://campus/a.csv?X-Amz-Signature=hunter2', 'holds only a bucket and a key'],
    ['https://id:hunter2@localhost/a.csv', 'cannot use https:// paths'],
  ])('%s is refused, and no secret is repeated', (path, message) => {
    expect(() => resolveLocation('/', path)).toThrow(message);
    expect(() => resolveLocation('/', path)).not.toThrow('hunter2');
  });

  test('is open to a shared worker only under its own prefixes, whatever it may do on its disk', () => {
    const access = accessUnder(
      [process.cwd(), 's3://campus/in', 's3://campus/raw/*.csv'],
      [process.cwd(), 's3://campus/out'],
    );
    access.checkInput('s3://campus/in/2018');
    access.checkFiles([{ path: 's3://campus/raw/a.csv' }] as any);
    access.checkOutput('s3://campus/out/london');
    for (const path of ['s3://campus', 's3://campus/inner', 's3://other/in', 's3://campus/out'])
      expect(() => access.checkInput(path)).toThrow(`This worker may not read ${path}.`);
    expect(() => access.checkFiles([{ path: 's3://campus/raw/a.json' }] as any)).toThrow('may not read');
    expect(() => access.checkOutput('s3://campus/in')).toThrow('may not write to');
    expect(() => access.checkOutput('s3://campus/out/../in')).toThrow('".."');
    expect(() => accessUnder([], ['s3://campus/out']).checkOutput(`${process.cwd()}/s3:/campus/out`)).toThrow(
      'may not',
    );
  });
});

describe('a lease on a span of days', () => {
  const days = (...numbers) => numbers.map((day) => `2018-09-0${day}`);
  let folder;
  let store;
  beforeEach(() => {
    folder = new Folder();
    store = new LocalStore(folder.root);
  });

  test.each([[[2]], [[3]], [[1, 2]], [[4, 5]], [[1, 9]]])('makes a writer of the days %j wait', async (wanted) => {
    const first = await store.leaseSpan(days(2, 4), holder('a'));
    await (await store.leaseSpan(days(5, 6), holder('b'))).release();
    const onWait = jest.fn(() => first.release());
    await (await store.leaseSpan(days(...wanted), holder('b', 1, { onWait }))).release();
    expect([onWait.mock.calls.length, folder.files()]).toEqual([1, []]);
  });

  test('passes to a later attempt that groups its days otherwise', async () => {
    const earlier = await store.leaseSpan(days(1, 2, 3), holder('a', 1));
    const stale = draft(earlier, 'file', 'stale');
    const later = await store.leaseSpan(days(3, 4), holder('a', 2));
    await expect(earlier.publish([[stale]])).rejects.toMatchObject({ name: 'LeaseLost' });
    await earlier.release();
    await expect(store.lease(days(4)[0], holder('a', 1))).rejects.toThrow('A later attempt writes');
    await later.release();
    await store.sweep();
    expect(folder.files()).toEqual([]);
  });

  test('is not blocked by the empty file that a killed run of the last release leaves for each day', async () => {
    folder.write('_slotflow/leases/2018-09-01', '');
    await (await store.lease(days(1)[0], holder('a'))).release();
    expect(folder.files()).toEqual([]);
  });

  test('lets no update be lost among writers of overlapping spans', async () => {
    const add = async (span, task) => {
      const lease = await store.leaseSpan(days(...span), holder(String(task)));
      const count = Number((await store.readText('count')) ?? 0);
      await lease.publish([[draft(lease, 'count', String(count + 1))]]);
      await lease.release();
    };
    await Promise.all([[5], [1, 5], [5, 9], [4, 5, 6], [1, 9], [5]].map(add));
    expect([await store.readText('count'), folder.files()]).toEqual(['6', ['count']]);
  });

  test('publishes the other days when one fails, and takes that one no further', async () => {
    folder.write('file-b/in-the-way', '');
    const lease = await store.leaseSpan(days(1, 2, 3), holder('a'));
    const publish = (day) =>
      lease.publish([
        [draft(lease, `mark-${day}`, 'unfinished')],
        [draft(lease, `file-${day}`, 'new')],
        [draft(lease, `mark-${day}`, 'done')],
      ]);
    const results = await Promise.allSettled([...'abc'].map(publish));
    await lease.release();
    expect(results.map(({ status }) => status)).toEqual(['fulfilled', 'rejected', 'fulfilled']);
    expect([...'abc'].map((day) => folder.text(`mark-${day}`))).toEqual(['done', 'unfinished', 'done']);
  });
});
