import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { findTemporalProgram } from '../../runtime/server/program';

// server.test.ts runs the real install on a fresh machine. Here a scripted conda fails and stalls on cue.
const onPosix = process.platform === 'win32' ? describe.skip : describe;
const root = mkdtempSync(join(tmpdir(), 'slotflow-program-'));
afterAll(() => rmSync(root, { recursive: true, force: true }));

const writeScript = (path, body) => writeFileSync(path, `#!/bin/sh\nPATH=/usr/bin:/bin\n${body}\n`, { mode: 0o755 });
const INSTALLS =
  'mkdir -p "$5/bin"; printf "#!/bin/sh\\necho whole\\n" > "$5/bin/temporal"; chmod +x "$5/bin/temporal"';

/** A machine with an empty cache and PATH. The SDK's download fails there, without a request. */
function newMachine() {
  const home = mkdtempSync(join(root, 'machine-'));
  const bin = join(home, 'bin');
  mkdirSync(bin);
  const withoutSdk = join(home, 'without-sdk.js');
  writeFileSync(
    withoutSdk,
    `if (process.argv[1].includes('@temporalio')) { console.error('offline'); process.exit(1); }`,
  );
  const env = { PATH: bin, SLOTFLOW_CACHE_DIR: join(home, 'cache'), NODE_OPTIONS: `--require "${withoutSdk}"` };
  return { bin, env, cache: join(home, 'cache', 'temporal') };
}

function find({ env }) {
  const script = 'require(process.argv[1]).findTemporalProgram().then(console.log, (e) => console.log(e.message))';
  const command = spawn(process.execPath, ['-e', script, join(__dirname, '../../dist/runtime/server/program.js')], {
    env,
  });
  return { command, answer: once(command.stdout, 'data').then(([text]) => String(text).trim()) };
}

test('the program is found again without a notice', async () => {
  const program = await findTemporalProgram();
  const onNotice = jest.fn();
  expect(await findTemporalProgram(onNotice)).toBe(program);
  expect(onNotice).not.toHaveBeenCalled();
}, 600_000);

onPosix('on a machine without it', () => {
  test('the PATH comes before the cache', async () => {
    const machine = newMachine();
    mkdirSync(machine.cache, { recursive: true });
    writeScript(join(machine.cache, 'temporal'), '');
    expect(await find(machine).answer).toBe(join(machine.cache, 'temporal'));
    writeScript(join(machine.bin, 'temporal'), '');
    expect(await find(machine).answer).toBe(join(machine.bin, 'temporal'));
  });

  test('when every source fails, the error lists them and says how to install it', async () => {
    const message = await find(newMachine()).answer;
    expect(message).toContain('the PATH: it has no "temporal"');
    expect(message).toContain("Temporal's download site: offline");
    expect(message).toContain('conda-forge: none of micromamba, mamba and conda is installed');
    expect(message).toContain('conda install -c conda-forge temporalio-cli');
  });

  test('a program that does not run is not cached', async () => {
    const machine = newMachine();
    writeScript(join(machine.bin, 'mamba'), `${INSTALLS}; echo "echo damaged; exit 1" >> "$5/bin/temporal"`);
    expect(await find(machine).answer).toMatch(/conda-forge: whole\s+damaged/);
    expect(readdirSync(machine.cache)).toEqual([]);
  });

  test('two installs at once give one program', async () => {
    const machine = newMachine();
    writeScript(join(machine.bin, 'conda'), `sleep 0.3; ${INSTALLS}`);
    const program = join(machine.cache, 'temporal');
    expect(await Promise.all([find(machine).answer, find(machine).answer])).toEqual([program, program]);
  });

  test('a killed install caches nothing, and the next clears up after it', async () => {
    const machine = newMachine();
    const conda = join(machine.bin, 'micromamba');
    writeScript(conda, `${INSTALLS}; touch "$0.stalled"; sleep 60`);
    const { command } = find(machine);
    while (!existsSync(`${conda}.stalled`)) await sleep(20);
    command.kill('SIGKILL');
    await once(command, 'exit');
    expect(readdirSync(machine.cache)).toEqual([expect.stringMatching(/^installing-/)]);

    writeScript(conda, INSTALLS);
    expect(await find(machine).answer).toBe(join(machine.cache, 'temporal'));
    expect(readdirSync(machine.cache)).toEqual(['temporal']);
  });
});
