import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';

const ROOT = join(__dirname, '../..');
const LAYERS = 'cli runtime workflows activities pipelines features engine formats storage model'.split(' ');

const imports = LAYERS.flatMap((layer) =>
  readdirSync(join(ROOT, layer), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.ts'))
    .map((name) => join(ROOT, layer, name)),
).flatMap((file) =>
  [...readFileSync(file, 'utf8').matchAll(/'(\.\.?\/[^']*)'/g)].map(([, path]) =>
    [file, join(dirname(file), path!)].map((one) => relative(ROOT, one).replaceAll(sep, '/')),
  ),
);

test.each(['pipelines/monitor', 'features/report'])('only one line names %s, so it can be removed', (folder) => {
  const isIn = (path) => `${path}/`.startsWith(`${folder}/`);
  expect(imports.filter(([file, path]) => isIn(path) && !isIn(file))).toEqual([['runtime/built-in.ts', folder]]);
});
