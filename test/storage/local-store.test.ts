import { accessUnder } from '../../storage/access';
import { resolveLocation } from '../../storage/location';
import { Folder } from '../support/files';
import { describeStore } from './store-suite';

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
