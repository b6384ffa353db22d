import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { minVersion, satisfies } from 'semver';
import manifest from '../../package.json';
import lock from '../../package-lock.json';

const oldest = minVersion(manifest.engines.node).version;

test('every locked package runs on the oldest Node that package.json names', () => {
  const refusing = Object.entries<any>(lock.packages).filter(
    ([, { engines }]) => !satisfies(oldest, engines?.node ?? '*'),
  );
  expect(refusing.map(([path, { engines }]) => `${path} needs Node ${engines.node}`)).toEqual([]);
});

test('the README names that Node', () => {
  expect(readFileSync(join(__dirname, '../../README.md'), 'utf8').replace(/\s+/g, ' ')).toContain(
    `Node ${oldest} or later`,
  );
});
