import { chmod, mkdir, mkdtemp, readdir, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { withOwnLines } from '../../model/escapes';
import { messageOf } from '../../model/faults';
import { isOwnerDead, ownedName } from '../../storage/owner';
import { writeDurably } from '../../storage/whole-file';
import { condaCreateCommand, findConda } from './conda';
import { executableName, isExecutable } from './executables';
import { temporalEnvironment } from './start-command';
import { runTethered } from './tethered';

interface Source {
  name: string;
  /** Puts the program somewhere under `scratch`, and gives its path. */
  fetch(scratch: string, signal?: AbortSignal): Promise<string>;
}

const SCRATCH = 'installing-';

const SOURCES: readonly Source[] = [
  { name: "Temporal's download site", fetch: downloadWithSdk },
  { name: 'conda-forge', fetch: installWithConda },
];

/**
 * Each install works in a scratch folder of its own, and ends in one rename. So `target` is whole or absent, whether
 * an install is killed or several run at once.
 */
export async function installTemporal(
  target: string,
  onNotice?: (text: string) => void,
  signal?: AbortSignal,
): Promise<void> {
  const folder = dirname(target);
  const scratch = await makeScratch(folder).catch((error) => {
    throw notInstalled(target, [`installing it there: ${messageOf(error)}. SLOTFLOW_CACHE_DIR moves the cache.`]);
  });
  const failures: string[] = [];
  try {
    for (const source of SOURCES) {
      onNotice?.(`Fetching the Temporal server from ${source.name} into ${folder} (first run only)…`);
      try {
        await publish(await source.fetch(scratch, signal), target);
        return;
      } catch (error) {
        signal?.throwIfAborted();
        if (isExecutable(target)) return; // Another command finished first.
        failures.push(`${source.name}: ${messageOf(error).split('\n').slice(-3).join('\n      ')}`);
      }
    }
    throw withOwnLines(notInstalled(target, failures));
  } finally {
    await rm(scratch, { recursive: true, force: true, maxRetries: 3 });
  }
}

function notInstalled(target: string, failures: readonly string[]): Error {
  const tried = ['the PATH: it has no "temporal"', `the cache: there is no ${target}`, ...failures];
  return new Error(
    [
      'slotflow needs the "temporal" program to start its server, and could not get it. It tried:',
      ...tried.map((attempt) => `  - ${attempt}`),
      'Install it with "brew install temporal" or "conda install -c conda-forge temporalio-cli", or see',
      'https://docs.temporal.io/cli. To use a server that already runs, give --address.',
    ].join('\n'),
  );
}

/** Also clears away what killed installs left. */
async function makeScratch(folder: string): Promise<string> {
  await mkdir(folder, { recursive: true });
  for (const name of await readdir(folder)) {
    if (name.startsWith(SCRATCH) && isOwnerDead(name.slice(SCRATCH.length)))
      await rm(join(folder, name), { recursive: true, force: true });
  }
  return mkdtemp(join(folder, `${SCRATCH}${ownedName()}-`));
}

async function publish(program: string, target: string): Promise<void> {
  await runTethered([program, '--version'], temporalEnvironment());
  await writeDurably(target, (draft) => chmod(draft, 0o755), program);
}

/** In a process of its own, since the download starts the SDK's runtime, which a process can set up only once. */
async function downloadWithSdk(scratch: string, signal?: AbortSignal): Promise<string> {
  const script = `
    const [, sdk, downloadDir] = process.argv;
    require(sdk).TestWorkflowEnvironment.createLocal({ server: { executable: { type: 'cached-download', downloadDir } } })
      .then((environment) => environment.teardown())
      .catch((error) => { console.error(error.message); process.exit(1); });`;
  const sdk = require.resolve('@temporalio/testing');
  await runTethered([process.execPath, '--eval', script, sdk, scratch], temporalEnvironment(), signal);
  const downloaded = (await readdir(scratch)).map((name) => join(scratch, name));
  return theProgramAmong(downloaded);
}

async function installWithConda(scratch: string, signal?: AbortSignal): Promise<string> {
  const conda = findConda();
  if (!conda) throw new Error('none of micromamba, mamba and conda is installed');
  const prefix = join(scratch, 'conda');
  // A package cache of its own: a shared one would keep a second 600 MB, and a kill could leave it half unpacked.
  const env = { ...process.env, CONDA_PKGS_DIRS: join(scratch, 'packages'), CONDA_REGISTER_ENVS: 'false' };
  await runTethered(condaCreateCommand(conda, prefix, ['temporalio-cli']), env, signal);
  return theProgramAmong(['bin', 'Library/bin'].map((folder) => join(prefix, folder, executableName('temporal'))));
}

function theProgramAmong(paths: readonly string[]): string {
  const program = paths.find(isExecutable);
  if (!program) throw new Error('what it gave holds no "temporal" program');
  return program;
}
