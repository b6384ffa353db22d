import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { Refusal } from '../model/faults';
import { cacheFolder } from '../runtime/server/cache-folder';
import { condaCreateCommand, findConda } from '../runtime/server/conda';
import { runTethered } from '../runtime/server/tethered';
import { type Peer, PROJECT_ROOT, type Run } from './contender';

const PACKAGES = ['pyspark', 'python-duckdb', 'openjdk=17'];
export const PEER_NAMES: Record<Peer, string> = { duckdb: 'DuckDB', spark: 'Spark' };
const PYTHON_PACKAGES: Record<Peer, string> = { duckdb: 'duckdb', spark: 'pyspark' };

/** Runs `bench/peers/<job>_<peer>.py`. */
export async function peerCommand(job: string, peer: Peer, words: string[]): Promise<Pick<Run, 'command' | 'env'>> {
  const prefix = await installPeers();
  const script = join(PROJECT_ROOT, 'bench', 'peers', `${job}_${peer}.py`);
  const env = {
    PATH: join(prefix, 'bin') + delimiter + process.env.PATH,
    JAVA_HOME: join(prefix, 'lib', 'jvm'),
    SPARK_LOCAL_IP: '127.0.0.1',
    SPARK_HOME: undefined,
    PYTHONDONTWRITEBYTECODE: '1',
  };
  return { command: [pythonIn(prefix), script, ...words], env };
}

export async function peerVersion(peer: Peer): Promise<string> {
  const script = `import ${PYTHON_PACKAGES[peer]} as peer; print(peer.__version__)`;
  return `${PEER_NAMES[peer]} ${await runTethered([pythonIn(await installPeers()), '-c', script], process.env)}`;
}

const pythonIn = (prefix: string): string => join(prefix, 'bin', 'python');

/** A conda environment cannot be moved into place, so a marker tells an install that was cut off. */
async function installPeers(): Promise<string> {
  const prefix = join(cacheFolder(), 'bench', 'peers');
  const unfinished = `${prefix}.unfinished`;
  if (existsSync(pythonIn(prefix)) && !existsSync(unfinished)) return prefix;

  const conda = findConda();
  if (!conda)
    throw new Refusal('Installing the peers needs micromamba, mamba or conda. Get one, or give --peers none.');
  console.error(`Installing ${PACKAGES.join(', ')} from conda-forge into ${prefix}…`);
  rmSync(prefix, { recursive: true, force: true });
  mkdirSync(dirname(prefix), { recursive: true });
  writeFileSync(unfinished, '');
  await runTethered(condaCreateCommand(conda, prefix, PACKAGES), process.env);
  rmSync(unfinished);
  return prefix;
}
