import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { Refusal } from '../model/faults';
import { cacheFolder } from '../runtime/server/cache-folder';
import { condaCreateCommand, findConda } from '../runtime/server/conda';
import { runTethered } from '../runtime/server/tethered';
import { type Peer, PROJECT_ROOT, type Run } from './contender';

const PACKAGES = ['pyspark', 'pyarrow', 'openjdk=17'];
/** From PyPI, where its makers publish it. */
const DUCKDB_VERSION = '2.0.1';
export const PEER_NAMES: Record<Peer, string> = { duckdb: 'DuckDB', spark: 'Spark' };
const PYTHON_PACKAGES: Record<Peer, string> = { duckdb: 'duckdb', spark: 'pyspark' };

/** Runs `bench/peers/<job>_<peer>.py`. */
export function peerCommand(job: string, peer: Peer, words: string[]): Promise<Pick<Run, 'command' | 'env'>> {
  return pythonCommand(`${job}_${peer}`, peer, words);
}

/** Runs `bench/peers/<name>.py` with the Python that has `peer`. Spark's also has pyarrow. */
export async function pythonCommand(name: string, peer: Peer, words: string[]): Promise<Pick<Run, 'command' | 'env'>> {
  const prefix = await installPeers();
  const script = join(PROJECT_ROOT, 'bench', 'peers', `${name}.py`);
  const env = {
    PATH: join(prefix, 'bin') + delimiter + process.env.PATH,
    JAVA_HOME: join(prefix, 'lib', 'jvm'),
    SPARK_LOCAL_IP: '127.0.0.1',
    SPARK_HOME: undefined,
    PYTHONDONTWRITEBYTECODE: '1',
  };
  return { command: [await pythonWith(peer), script, ...words], env };
}

export async function peerVersion(peer: Peer): Promise<string> {
  const script = `import ${PYTHON_PACKAGES[peer]} as peer; print(peer.__version__)`;
  return `${PEER_NAMES[peer]} ${await runTethered([await pythonWith(peer), '-c', script], process.env)}`;
}

const pythonIn = (prefix: string): string => join(prefix, 'bin', 'python');

async function pythonWith(peer: Peer): Promise<string> {
  return pythonIn(await (peer === 'duckdb' ? installDuckdb() : installPeers()));
}

function installPeers(): Promise<string> {
  return installed('peers', async (prefix) => {
    const conda = findConda();
    if (!conda)
      throw new Refusal('Installing the peers needs micromamba, mamba or conda. Get one, or give --peers none.');
    console.error(`Installing ${PACKAGES.join(', ')} from conda-forge into ${prefix}…`);
    await runTethered(condaCreateCommand(conda, prefix, PACKAGES), process.env);
  });
}

async function installDuckdb(): Promise<string> {
  const python = pythonIn(await installPeers());
  return installed(`duckdb-${DUCKDB_VERSION}`, async (prefix) => {
    console.error(`Installing duckdb ${DUCKDB_VERSION} from PyPI into ${prefix}…`);
    await runTethered([python, '-m', 'venv', prefix], process.env);
    await runTethered([pythonIn(prefix), '-m', 'pip', 'install', `duckdb==${DUCKDB_VERSION}`], process.env);
  });
}

/** An environment cannot be moved into place, so a marker tells an install that was cut off. */
async function installed(name: string, install: (prefix: string) => Promise<void>): Promise<string> {
  const prefix = join(cacheFolder(), 'bench', name);
  const unfinished = `${prefix}.unfinished`;
  if (existsSync(pythonIn(prefix)) && !existsSync(unfinished)) return prefix;

  rmSync(prefix, { recursive: true, force: true });
  mkdirSync(dirname(prefix), { recursive: true });
  writeFileSync(unfinished, '');
  await install(prefix);
  rmSync(unfinished);
  return prefix;
}
