import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { stampOf } from '../../storage/disk';
import { findInput, withInput } from '../../storage/input-files';
import { listFiles } from '../../storage/listing';
import { openStore } from '../../storage/output-folder';
import { withLease } from '../../storage/store';

export const holder = (task, attempt = 1, more = {}) => ({ task, attempt, ...more });

let drafts = 0;

export function draft(lease, key, content) {
  const scratch = `draft-${drafts++}`;
  writeFileSync(lease.scratchPath(scratch), content);
  return { key, scratch };
}

export function publish(store, files) {
  return withLease(store, 'part', holder('publish'), (lease) =>
    lease.publish([Object.entries(files).map(([key, text]) => (text === null ? { key } : draft(lease, key, text)))]),
  );
}

/** Bytes in which no two stretches are alike. */
export function noise(bytes) {
  return createHash('shake256', { outputLength: bytes }).update('seed').digest();
}

/**
 * What every store must do. `newPlace()` gives an empty one: its `root`, `write(key, content)` to act as someone
 * else, `keys()` to see all that is there, and `block(key)` to make publishing that key fail.
 */
export function describeStore(newPlace) {
  let place;
  let store;
  beforeEach(() => {
    place = newPlace();
    store = openStore(place.root);
  });

  describe('an output', () => {
    test('is empty at first', async () => {
      expect([await store.readText('a'), await store.exists('a'), await store.list('days')]).toEqual([
        undefined,
        false,
        [],
      ]);
    });

    test('holds what was published, replaced and removed, and nothing else', async () => {
      const odd = 'days/date=1/é +%20&?#.csv';
      await publish(store, { 'days/a': 'old', 'days/b': 'b', [odd]: 'ü', 'days-not': '' });
      await publish(store, { 'days/a': 'new', 'days/b': null, never: null });
      expect(await place.keys()).toEqual(['days-not', 'days/a', odd]);
      expect((await store.list('days')).sort()).toEqual(['a', 'date=1']);
      expect([await store.readText('days/a'), await store.readText(odd), await store.readText('days-not')]).toEqual([
        'new',
        'ü',
        '',
      ]);
      expect(readFileSync(await store.fetch(odd), 'utf8')).toBe('ü');
    });

    test('takes a file of several parts', async () => {
      const content = noise(35e6);
      await publish(store, { big: 'small' });
      await publish(store, { big: content });
      expect(readFileSync(await store.fetch('big')).equals(content)).toBe(true);
    });

    test('tells its own file from a copy, an altered one and none', async () => {
      const stamp = await withLease(store, 'part', holder('a'), async (lease) => {
        const change = draft(lease, 'file', 'right');
        const made = stampOf(lease.scratchPath(change.scratch));
        await lease.publish([[change]]);
        return made;
      });
      expect(await store.compare('file', { ...stamp, sha1: undefined })).toBe('intact');
      await place.write('copy', 'right');
      await place.write('wrong', 'wrong');
      await place.write('long', 'righter');
      const older = { ...stamp, modifiedMs: 1 };
      const states = await Promise.all(['copy', 'wrong', 'long', 'none'].map((key) => store.compare(key, older)));
      expect(states).toEqual(['intact', 'altered', 'altered', 'absent']);
    });

    test('puts back the files of a step that fails, and keeps the steps before it', async () => {
      await publish(store, { a: 'old', gone: 'old' });
      await place.block('blocked');
      const publishing = withLease(store, 'part', holder('a'), (lease) =>
        lease.publish([
          [draft(lease, 'mark', 'unfinished')],
          [draft(lease, 'a', 'new'), draft(lease, 'added', 'new'), { key: 'gone' }, draft(lease, 'blocked', 'new')],
          [draft(lease, 'mark', 'done')],
        ]),
      );
      await expect(publishing).rejects.toThrow(/blocked/);
      const texts = await Promise.all(['mark', 'a', 'added', 'gone'].map((key) => store.readText(key)));
      expect(texts).toEqual(['unfinished', 'old', undefined, 'old']);
    });
  });

  describe('a lease', () => {
    test('lets no update be lost among eight writers', async () => {
      const add = (task) =>
        withLease(store, 'count', holder(task), async (lease) => {
          const count = Number((await store.readText('count')) ?? 0);
          await lease.publish([[draft(lease, 'count', String(count + 1))]]);
        });
      // As an activity does. A store under contention may tell two writers that they have won.
      const retried = (task) =>
        add(task).catch((error) => (error.name === 'LeaseLost' ? retried(task) : Promise.reject(error)));
      await Promise.all([...'abcdefgh'].map(retried));
      expect(Number(await store.readText('count'))).toBe(8);
      expect(await place.keys()).toEqual(['count']);
    });

    test('makes another task wait, until it is cancelled or the lease is free', async () => {
      const first = await store.lease('day', holder('a'));
      const cancel = new AbortController();
      const cancelled = store.lease('day', holder('b', 2, { signal: cancel.signal, onWait: () => cancel.abort() }));
      await expect(cancelled).rejects.toMatchObject({ name: 'AbortError' });
      await withLease(store, 'other-day', holder('b'), async () => {});

      const onWait = jest.fn(() => first.release());
      await withLease(store, 'day', holder('b', 1, { onWait }), async () => expect(onWait).toHaveBeenCalledTimes(1));
    });

    test('passes to a later attempt at once, and the earlier one can neither write, remove nor release', async () => {
      await publish(store, { file: 'old' });
      const earlier = await store.lease('day', holder('a', 1));
      const stale = draft(earlier, 'file', 'stale');
      const later = await store.lease('day', holder('a', 2));
      await expect(earlier.publish([[stale]])).rejects.toMatchObject({ name: 'LeaseLost' });
      await expect(earlier.publish([[{ key: 'file' }]])).rejects.toMatchObject({ name: 'LeaseLost' });
      await earlier.release();
      await expect(store.lease('day', holder('a', 1))).rejects.toThrow('A later attempt writes day.');
      expect(await store.readText('file')).toBe('old');
      await later.publish([[draft(later, 'file', 'newer')]]);
      await later.release();
      expect(await store.readText('file')).toBe('newer');
    });

    test('outlasts a sweep', async () => {
      await withLease(store, 'day', holder('a'), async (lease) => {
        await store.sweep();
        await lease.publish([[draft(lease, 'file', 'kept')]]);
      });
      expect(await store.readText('file')).toBe('kept');
    });
  });

  describe('inputs', () => {
    const at = (key) => `${place.root}/${key}`;
    const list = async (paths, more = {}) =>
      (await listFiles({ flag: '--in', paths: paths.map(at), ...more })).files.map(({ path }) =>
        path.slice(place.root.length + 1),
      );

    test('come from folders, globs and files by the same rules', async () => {
      const data = ['in/[1].csv', 'in/old/a.CSV.gz', 'in/part-9.csv', 'in/part-10.json'];
      const others = ['in/.a.csv', 'in/_x/a.csv', 'in/README.txt', 'in/a.pdf', 'in/out/a.csv', 'input.csv'];
      for (const key of [...data, ...others]) await place.write(key, 'x');
      const leaveOut = [at('in/out')];
      expect(await list(['in'], { leaveOut })).toEqual(data);
      expect(await list(['in'], { leaveOut, exclude: ['old', '*.json', at('in/part-9.csv')] })).toEqual(['in/[1].csv']);
      expect(await list(['in/part-*', 'in/a.pdf', 'in/part-9.csv'])).toEqual([
        'in/part-10.json',
        'in/a.pdf',
        'in/part-9.csv',
      ]);
      expect(await list(['in/o*'], { leaveOut })).toEqual(['in/old/a.CSV.gz']);
      expect(await list(['in/[1].csv'])).toEqual(['in/[1].csv']);
      await expect(list(['in/*.tsv'])).rejects.toThrow(/--in .*in\/\*\.tsv matches no data file/);
      await expect(list(['in'], { output: at('in') })).rejects.toThrow('is also the output folder');
      expect(await list(['in/part*'], { leaveOut: [at('in')] })).toEqual(['in/part-9.csv', 'in/part-10.json']);
      expect(await list(['in'], { leaveOut: [at('in/part*')] })).toEqual([
        'in/[1].csv',
        'in/old/a.CSV.gz',
        'in/out/a.csv',
      ]);
      expect(await list(['in/*.tsv'], { mayBeEmpty: true })).toEqual([]);
    });

    test('that a folder leaves out are told, unless they are hidden, excluded or included', async () => {
      const silent = [
        'in/.a.dat',
        'in/_temporary/a.csv',
        'in/_SUCCESS',
        'in/README.md',
        'in/~$b.xlsx',
        'in/slotflow.yaml',
        'in/out/a.html',
      ];
      const told = ['in/README-hall.csv', 'in/a.dat', 'in/old/b\n.docx'];
      for (const key of ['in/a.csv', ...silent, ...told]) await place.write(key, 'x');
      const leaveOut = [at('in/out')];
      const leftOut = async (paths, more = {}) =>
        (await listFiles({ flag: '--in', paths: paths.map(at), leaveOut, ...more })).leftOut;
      expect(await leftOut(['in'])).toEqual([
        { path: at('in/README-hall.csv'), reason: 'readme' },
        { path: at('in/a.dat'), reason: 'extension' },
        { path: at('in/old/b\n.docx'), reason: 'extension' },
      ]);
      expect(await leftOut(['in/*.csv'])).toEqual([]);
      expect(await leftOut(['in/ol*'], { mayBeEmpty: true })).toEqual([
        { path: at('in/old/b\n.docx'), reason: 'extension' },
      ]);
      expect(await leftOut(['in', 'in/a.dat'], { exclude: ['README*'], include: ['*.docx'] })).toEqual([]);
      expect(await list(['in'], { leaveOut, include: ['*'] })).toEqual([told[0], 'in/a.csv', told[1], told[2]]);
      expect(await list(['in'], { include: ['*.dat', 'old'], exclude: ['*.docx'] })).toEqual(['in/a.csv', 'in/a.dat']);
      await expect(list(['in/old'])).rejects.toThrow(/matches no data file.*b\\x0a\.docx.*--include '\*\.docx'/);
    });

    test('that are workbooks or archives are taken unasked, and one with a leading _ is told', async () => {
      for (const key of ['in/_a.csv', 'in/b.xlsx', 'in/c.zip']) await place.write(key, 'x');
      const { files, leftOut } = await listFiles({ flag: '--in', paths: [at('in')], include: ['*.zip'] });
      expect(files.map(({ path, isUnasked }) => [path, isUnasked])).toEqual([
        [at('in/b.xlsx'), true],
        [at('in/c.zip'), undefined],
      ]);
      expect(leftOut).toEqual([{ path: at('in/_a.csv'), reason: 'underscore' }]);
    });

    test('have a version that changes with them', async () => {
      await place.write('in/a.csv', 'one');
      const [listed] = (await listFiles({ flag: '--in', paths: [at('in')] })).files;
      expect(await findInput(at('in/a.csv'))).toEqual(listed);
      await place.write('in/a.csv', 'three');
      expect((await findInput(at('in/a.csv'))).version).not.toBe(listed.version);
      expect([await findInput(at('in')), await findInput(at('in/b.csv'))]).toEqual([undefined, undefined]);
    });

    test('are read at any position', async () => {
      const content = noise(7e6);
      await place.write('a.csv', content);
      await withInput(await findInput(at('a.csv')), async (source) => {
        for (const [position, bytes] of [
          [0, 10],
          [2 ** 21 - 1, 2],
          [1, 7e6],
          [7e6 - 5, 100],
          [7e6, 1],
          [3e6, 1e6],
        ]) {
          const into = new Uint8Array(bytes);
          const length = await source.read(into, position);
          expect(content.subarray(position, position + bytes).equals(into.subarray(0, length))).toBe(true);
        }
      });
    });
  });
}
