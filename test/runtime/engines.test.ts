import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { minVersion, satisfies } from 'semver';
import lock from '../../npm-shrinkwrap.json';
import manifest from '../../package.json';
import compiled from '../../tsconfig.json';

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

// npm follows a dependency's shrinkwrap only if a registry serves it, and not from a tarball or a git URL.
test('package.json gives each dependency its locked version', () => {
  const names = Object.keys(manifest.dependencies);
  const locked = names.map((name) => [name, lock.packages[`node_modules/${name}`].version]);
  expect(manifest.dependencies).toEqual(Object.fromEntries(locked));
});

test('so is each indirect one, which "npm run pin" sees to', () => {
  const pinned = { ...manifest.dependencies, ...manifest.optionalDependencies };
  const locked = Object.entries<any>(lock.packages)
    .filter(([path, { dev, os }]) => path.lastIndexOf('node_modules/') === 0 && !dev && !os)
    .map(([path, { version }]) => [path.slice('node_modules/'.length), version]);
  expect(pinned).toEqual(Object.fromEntries(locked));
});

test('the shrinkwrap names no registry', () => {
  expect(Object.values<any>(lock.packages).flatMap(({ resolved }) => resolved ?? [])).toEqual([]);
});

test("Docker's build gets every folder that is compiled", () => {
  const given = readFileSync(join(__dirname, '../../.dockerignore'), 'utf8').split('\n');
  expect(compiled.include.filter((folder) => !given.includes(`!${folder}`))).toEqual(['bench']);
});
