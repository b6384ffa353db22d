import { chmodSync, cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { anyPort } from '../../dist/bench/monitor/broker';
import { findTemporalProgram } from '../../dist/runtime/server/program';
import { MAIN, slotflow, startSlotflow } from '../support/command';
import { Folder } from '../support/files';
import { useMosquitto } from '../support/mosquitto';
import { useListener } from '../support/night';
import { usePostgres } from '../support/postgres';
import { useS3 } from '../support/s3';
import { useTemporal } from '../support/temporal';

/**
 * Follows each page from top to bottom, beside a copy of the examples.
 * - An `sh` block is run. A line may end in `# exits with 1`, or in `# runs until Ctrl-C` for another terminal.
 * - An exported address is replaced by that of the test's own server.
 * - Each line of a `text output` block must be printed by the block before it. `…` stands for anything.
 * - A block whose first line names a file is saved, and any other `ts` block is run. All TypeScript must compile.
 * - Temporal's queries and the walk's panel are run here, and the other SQL for PostgreSQL by the tests of publishing.
 * - An `sh skip` block needs Docker, or is CI's own work. Its commands and flags must exist.
 */

const ROOT = join(__dirname, '../..');
const PAGES = ['README.md', 'CONTRIBUTING.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)].filter(
  (name) => name.endsWith('.md'),
);
const textOf = (page) => readFileSync(join(ROOT, page), 'utf8');
const blocksOf = (page) =>
  [...textOf(page).matchAll(/^```(.*)\n([\s\S]*?)^```/gm)].map(([, kind, text]) => ({ kind, text }));

const database = usePostgres();
const s3 = useS3();
const mosquitto = useMosquitto();
const listener = useListener();
const temporal = useTemporal();

beforeAll(() => {
  const names = [
    'devices.csv',
    ...readdirSync(join(ROOT, 'examples/rooms/readings')).map((name) => `readings/${name}`),
  ];
  return Promise.all(names.map((name) => s3.server.write(name, readFileSync(join(ROOT, 'examples/rooms', name)))));
});

/** How to tell that a server is ready. Any other is once it prints something. */
const READY = {
  'slotflow up': 'grep -q \\"from $log',
  'slotflow live': 'grep -q "Round 1" $log',
  'scripts/job-server': 'grep -q endpoint= $log',
  'scripts/kafka': '(: > /dev/tcp/127.0.0.1/9092) 2> /dev/null',
};
/** Pages that start these get a network of their own, where the ports that they name are free. */
const FIXED_PORTS = /^(slotflow up|node scripts\/(kafka|job-server))\b/m;

const PROLOGUE = `set -ex
servers=
trap 'set +e; [ -z "$servers" ] || kill $servers; wait' EXIT
serve() {
  ready=$1; shift; log=$(mktemp -p "$LOGS")
  "$@" > $log 2>&1 & servers="$! $servers"
  { set +x; } 2> /dev/null
  until eval "$ready"; do kill -0 $! || { cat $log; exit 1; }; sleep 0.1; done
  set -x
}
`;

const serving = (command) =>
  `serve '${Object.entries(READY).find(([start]) => command.includes(start))?.[1] ?? 'test -s $log'}' ${command}`;

const TSC = `"${join(ROOT, 'node_modules/.bin/tsc')}" --strict --skipLibCheck --module nodenext --target es2022 --types node`;

/** A program has the example's settings, and a worker on the queue that the manual names. */
const running = (program) => `cd examples/rooms
${serving('slotflow up --port 0 --ui-port 0 --task-queue london')}
TEMPORAL_ADDRESS=$(awk '$1 == "Server" { print $2 }' $log) "${process.execPath}" ../../${program}
kill $servers; wait; servers=; cd ../..`;

function commandsFor({ kind, text }, place) {
  if (kind === 'sh')
    return `echo "== block ${place}"\n${text}`
      .replace(/^(export .*|node scripts\/private-network.*|node scripts\/job-server.mjs --install-only)$/gm, '')
      .replace(/^(.*?) +# runs until Ctrl-C.*|^(.*) &$/gm, (_, typed, behind) => serving(typed ?? behind))
      .replace(/^(.*?) +# exits with 1$/gm, 'status=0; $1 || status=$?; [ $status = 1 ]');
  if (kind === 'sql' && text.startsWith('Slotflow')) return `temporal workflow list --query '${text}'\n`;
  if (kind === 'sql' && text.includes('co2_avg'))
    return `psql "$DATABASE_URL" -c '${text.replace('$__timeFilter(starts_at)', 'true')}' | grep ' 1240'\n`;
  const name = /^(?:\/\/|#) ([\w.-]+\.(?:ts|yaml))\n/.exec(text)?.[1];
  const saving = `cat > ${name ?? `program${place}.mts`} <<'END'\n${text}END\n`;
  if (name) return kind === 'ts' ? `${saving}${TSC} --noEmit ${name}\n` : saving;
  return kind === 'ts' ? `${saving}${TSC} program${place}.mts\n${running(`program${place}.mjs`)}\n` : '';
}

const scriptOf = (page) => blocksOf(page).map(commandsFor).join('');

/** The test's own value for each variable that the page exports. */
function exportsOf(page) {
  const own = {
    DATABASE_URL: database.server.url(),
    ALERT_URL: listener.url,
    MQTT_URL: mosquitto.url,
    TEMPORAL_ADDRESS: temporal.address,
    AWS_REGION: s3.env.AWS_REGION,
  };
  const lines = blocksOf(page).flatMap(({ kind, text }) => (kind === 'sh' && text.match(/^export .*/gm)) || []);
  const names = lines.flatMap((line) => line.match(/(?<= )\w+(?==)/g));
  expect(Object.keys(own)).toEqual(expect.arrayContaining(names));
  return Object.fromEntries(names.map((name) => [name, own[name]]));
}

function linesNotPrinted(page, printed) {
  const patternOf = (line) =>
    new RegExp(
      line
        .replace(/[^\w …]/g, '\\$&')
        .replace(/ +/g, ' +')
        .replaceAll('…', '.*'),
    );
  return blocksOf(page).flatMap(({ kind, text }, place) => {
    if (kind !== 'text output') return [];
    const output = printed.split(`\n== block ${place - 1}\n`)[1].split('\n== block ')[0];
    const lacking = text.split('\n').filter((line) => !patternOf(line).test(output));
    return lacking.length > 0 ? [{ lacking, output }] : [];
  });
}

test.each(PAGES.filter(scriptOf))(
  'the commands and programs of %s work, and print what it shows',
  async (page) => {
    const folder = new Folder({ '.bin/slotflow': `#!/bin/sh\nexec "${process.execPath}" "${MAIN}" "$@"\n` });
    chmodSync(folder.path('.bin/slotflow'), 0o755);
    cpSync(join(ROOT, 'examples'), folder.path('examples'), { recursive: true });
    symlinkSync(await findTemporalProgram(), folder.path('.bin/temporal'));
    symlinkSync(join(ROOT, 'scripts'), folder.path('scripts'));
    mkdirSync(folder.path('node_modules'));
    symlinkSync(ROOT, folder.path('node_modules/slotflow'));
    for (const name of ['@temporalio', '@types', 'apache-beam'])
      symlinkSync(join(ROOT, 'node_modules', name), folder.path(`node_modules/${name}`));
    await database.query('DROP SCHEMA IF EXISTS slotflow CASCADE');

    const programs = [folder.path('.bin'), process.env.PATH, dirname(database.server.psql()[0])];
    const env = {
      ...s3.env,
      ...exportsOf(page),
      PATH: programs.join(delimiter),
      LOGS: folder.path('.bin'),
      no_proxy: '127.0.0.1',
    };
    const ports = [await anyPort(), await anyPort()];
    const script = scriptOf(page).replace(/(?<=(health|metrics)-address )\d+/g, () => ports.pop());
    const network = FIXED_PORTS.test(
      blocksOf(page)
        .map(({ text }) => text)
        .join(''),
    )
      ? [process.execPath, join(ROOT, 'scripts/private-network.mjs')]
      : [];
    const { code, stdout } = await startSlotflow(['-c', `exec 2>&1\n${PROLOGUE}${script}`], {
      cwd: folder.root,
      env,
      program: [...network, 'bash'],
    }).ended;
    expect({ code, said: code === 0 ? '' : stdout.slice(-3000) }).toEqual({ code: 0, said: '' });
    expect(linesNotPrinted(page, stdout)).toEqual([]);
  },
  600_000,
);

test('only what needs Docker or is the work of CI is not run, and its commands and flags exist', async () => {
  const skipped = PAGES.flatMap(blocksOf).filter(({ kind }) => /^(sh.|console|shell)/.test(kind));
  expect(skipped.filter(({ text }) => !/^docker |\bnpm (ci|test|run bench)/m.test(text))).toEqual([]);

  const lines = skipped.flatMap(({ text }) => text.replaceAll('\\\n', '').split('\n'));
  const found = (pattern) => [...new Set(lines.flatMap((line) => line.match(pattern) ?? []))];
  const scripts = Object.keys(JSON.parse(textOf('package.json')).scripts);
  expect(scripts).toEqual(expect.arrayContaining(found(/(?<=npm run )\S+/g)));
  const compose = textOf('docker-compose.yml');
  for (const profile of found(/(?<=--profile )\S+/g)) expect(compose).toContain(`profiles: [${profile}]`);
  for (const service of found(/(?<=compose exec )\S+/g)) expect(compose).toContain(`\n  ${service}:`);
  for (const typed of found(/(?<=compose exec \S+ slotflow ).*/g)) {
    const command = typed.split(/ +--/)[0];
    const help = (await slotflow(`${command} --help`)).stdout;
    for (const word of [`Usage: slotflow ${command}`, ...(typed.match(/--[\w-]+/g) ?? [])])
      expect(help).toContain(`${word} `);
  }
});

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
