import { spawnSync } from 'node:child_process';
import { chmodSync, cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { cleanEnvironment, MAIN } from '../support/command';
import { Folder } from '../support/files';

/**
 * Follows each page from top to bottom, beside a copy of the examples. It runs the `sh` blocks, but for those marked
 * `sh skip`. It saves a block whose first line names a file, and runs any other `ts` block. All TypeScript must compile.
 */

const ROOT = join(__dirname, '../..');
const PAGES = ['README.md', 'CONTRIBUTING.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)].filter(
  (name) => name.endsWith('.md'),
);
const textOf = (page) => readFileSync(join(ROOT, page), 'utf8');

/** A reader leaves `slotflow up` running in another terminal. */
const UP_IN_BACKGROUND = `slotflow up --port 0 --ui-port 0 > up.log & up=$!
trap 'kill $up; wait $up' EXIT
until grep -q '"from"' up.log; do kill -0 $up; sleep 0.1; done`;

const TSC = `"${join(ROOT, 'node_modules/.bin/tsc')}" --strict --skipLibCheck --module nodenext --target es2022 --types node`;

/** A program has the example's settings, and a worker on the queue that the manual names. */
const running = (program) => `(cd examples/rooms
${UP_IN_BACKGROUND.replace('slotflow up', 'slotflow up --task-queue london')}
TEMPORAL_ADDRESS=$(awk '$1 == "Server" { print $2 }' up.log) "${process.execPath}" ../../${program})`;

function commandsFor([, language, block], place) {
  if (language === 'sh') return block.replace(/^slotflow up$/m, () => UP_IN_BACKGROUND);
  const name = /^(?:\/\/|#) ([\w.-]+\.(?:ts|yaml))\n/.exec(block)?.[1];
  const saving = `cat > ${name ?? `program${place}.mts`} <<'END'\n${block}END\n`;
  if (name) return language === 'ts' ? `${saving}${TSC} --noEmit ${name}\n` : saving;
  return language === 'ts' ? `${saving}${TSC} program${place}.mts\n${running(`program${place}.mjs`)}\n` : '';
}

const scriptOf = (page) => [...textOf(page).matchAll(/^```(sh|ts|yaml)\n(.*?)^```/gms)].map(commandsFor).join('');

test.each(PAGES.filter(scriptOf))(
  'the commands and programs of %s work',
  (page) => {
    const folder = new Folder({ '.bin/slotflow': `#!/bin/sh\nexec "${process.execPath}" "${MAIN}" "$@"\n` });
    chmodSync(folder.path('.bin/slotflow'), 0o755);
    cpSync(join(ROOT, 'examples'), folder.path('examples'), { recursive: true });
    mkdirSync(folder.path('node_modules'));
    symlinkSync(ROOT, folder.path('node_modules/slotflow'));
    for (const name of ['@temporalio', '@types', 'apache-beam'])
      symlinkSync(join(ROOT, 'node_modules', name), folder.path(`node_modules/${name}`));
    const env = { ...cleanEnvironment, PATH: folder.path('.bin') + delimiter + process.env.PATH };
    const { status, stdout, stderr } = spawnSync('bash', ['-exc', scriptOf(page)], {
      cwd: folder.root,
      env,
      encoding: 'utf8',
      timeout: 600_000,
    });
    const said = status === 0 ? '' : stdout.slice(-2000) + stderr.slice(-2000);
    expect({ status, said }).toEqual({ status: 0, said: '' });
  },
  600_000,
);

test('no block of TypeScript is marked so that it is passed over', () => {
  expect(PAGES.filter((page) => /^(```(ts.|typescript)| +```ts)/m.test(textOf(page)))).toEqual([]);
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
