// Copies the locked version of each indirect dependency into package.json's optionalDependencies. npm reads a package's
// shrinkwrap only when it comes from a registry, and a range that is met by a version at the top takes that version.
import { execSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';

const path = (name) => new URL(`../${name}`, import.meta.url);
const read = (name) => JSON.parse(readFileSync(path(name), 'utf8'));
const { optionalDependencies, ...manifest } = read('package.json');

function lock(pins) {
  writeFileSync(path('package.json'), `${JSON.stringify({ ...manifest, optionalDependencies: pins }, null, 2)}\n`);
  execSync('npm install --package-lock-only --ignore-scripts --no-audit --no-fund', {
    cwd: path(''),
    stdio: 'inherit',
  });
}

// The old pins would keep packages that nothing needs any more.
lock(undefined);
const pins = Object.entries(read('npm-shrinkwrap.json').packages).flatMap(([place, { version, dev, os }]) => {
  const [, name, nested] = place.split('node_modules/');
  // A build for one system is pinned by the package that chooses it.
  return !name || nested || dev || os || name in manifest.dependencies ? [] : [[name, version]];
});
lock(Object.fromEntries(pins));
