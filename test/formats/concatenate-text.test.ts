import { chmodSync, statSync } from 'node:fs';
import fc from 'fast-check';
import { concatenateText } from '../../formats/concatenate-text';
import { Folder } from '../support/files';

const BLOCK = 256 << 10;

test('joined files have one header and every byte, wherever they end in a block', () => {
  const folder = new Folder();
  const size = fc.oneof(fc.nat(9), fc.constantFrom(BLOCK - 1, BLOCK, 2 * BLOCK + 1));
  const check = (header, sizes) => {
    const bodies = sizes.map((bytes, i) => ''.padEnd(bytes, `row ${i}\n`));
    for (const [i, body] of bodies.entries()) folder.write(`${i}`, header + body);
    const paths = bodies.map((_, i) => folder.path(`${i}`));
    concatenateText(paths, folder.path('all'), header);
    return folder.text('all') === header + bodies.join('');
  };
  fc.assert(fc.property(fc.constantFrom('', '°C\n'), fc.array(size, { maxLength: 4 }), check), { seed: 7 });
});

test('the copy of a file that may only be read can be written', () => {
  const folder = new Folder();
  folder.write('day', 'row\n');
  chmodSync(folder.path('day'), 0o444);
  concatenateText([folder.path('day')], folder.path('all'), '');
  expect([folder.text('all'), statSync(folder.path('all')).mode & 0o200]).toEqual(['row\n', 0o200]);
});
