import { spawnSync } from 'node:child_process';
import { chmodSync, cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { cleanEnvironment, MAIN } from '../support/command';
import { Folder } from '../support/files';

/** Runs each page's `sh` blocks in order, beside a copy of the examples. A block marked `sh skip` needs more than that. */

const ROOT = join(__dirname, '../..');
const PAGES = ['README.md', 'CONTRIBUTING.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)].filter(
  (name) => name.endsWith('.md'),
);
const textOf = (page) => readFileSync(join(ROOT, page), 'utf8');

/** A reader leaves `slotflow up` running in another terminal. */
const UP_IN_BACKGROUND = `slotflow up --port 0 --ui-port 0 > up.log & up=$!
trap 'kill $up; wait $up' EXIT
until grep -q '"from"' up.log; do kill -0 $up; sleep 0.1; done`;

function scriptOf(page) {
  const blocks = [...textOf(page).matchAll(/^```sh\n(.*?)^```/gms)].map(([, block]) => block);
  return blocks.join('').replace(/^slotflow up$/m, () => UP_IN_BACKGROUND);
}

test.each(PAGES.filter(scriptOf))('the commands of %s work', (page) => {
  const folder = new Folder({ '.bin/slotflow': `#!/bin/sh\nexec "${process.execPath}" "${MAIN}" "$@"\n` });
  chmodSync(folder.path('.bin/slotflow'), 0o755);
  cpSync(join(ROOT, 'examples'), folder.path('examples'), { recursive: true });
  const env = { ...cleanEnvironment, PATH: folder.path('.bin') + delimiter + process.env.PATH };
  const { status, stderr } = spawnSync('bash', ['-exc', scriptOf(page)], {
    cwd: folder.root,
    env,
    encoding: 'utf8',
    timeout: 600_000,
  });
  expect({ status, stderr: status === 0 ? '' : stderr.slice(-2000) }).toEqual({ status: 0, stderr: '' });
});

test.each(PAGES)('the links of %s lead somewhere', (page) => {
  const anchorsOf = (path) =>
    [...readFileSync(path, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = [...textOf(page).matchAll(/\]\(([^):#]*)(?:#([^)]*))?\)/g)].filter(([, target, anchor]) => {
    const path = target ? join(ROOT, dirname(page), target) : join(ROOT, page);
    return !existsSync(path) || (anchor && !anchorsOf(path).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test('the README lists every page', () => {
  expect(PAGES.filter((page) => page !== 'README.md' && !textOf('README.md').includes(`(${page})`))).toEqual([]);
});
