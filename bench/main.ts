import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Command } from 'commander';
import { isRefusal, messageOf, Refusal } from '../model/faults';
import { cacheFolder } from '../runtime/server/cache-folder';
import { findTemporalProgram } from '../runtime/server/program';
import { builtIn, type Contender, PEERS, type Peer } from './contender';
import { Disagreement, runContest } from './contest';
import { peerVersion } from './peers';
import { conditionsLine, TABLE_HEAD, tableRows } from './report';
import { DEFAULT_SHAPE, SHAPES, type Shape } from './shapes';

interface Flags {
  rounds: number;
  peers?: Peer[];
  floor: boolean;
  prepare?: boolean;
  beside?: string;
}

async function bench(names: string[], flags: Flags): Promise<void> {
  const peers = flags.peers ?? (names.length === 0 ? PEERS : ['duckdb' as const]);
  const isChosen = ({ peer, isFloor }: Contender): boolean => (peer ? peers.includes(peer) : flags.floor || !isFloor);
  const others = (all: Contender[]): Contender[] => (flags.beside ? [builtIn(flags.beside, all[0]!)] : []);
  const shapes = shapesNamed(names).map(({ title, contenders }) => ({
    title,
    contenders: [...contenders.filter(isChosen), ...others(contenders)],
  }));

  // Nothing is installed or generated once the timing has begun.
  await findTemporalProgram(console.error);
  const versions: string[] = [];
  for (const peer of peers) versions.push(await peerVersion(peer));
  for (const contender of shapes.flatMap(({ contenders }) => contenders)) await contender.setUp('');
  if (flags.prepare) return;

  console.log([conditionsLine(flags.rounds, versions), '', TABLE_HEAD].join('\n'));
  for (const { title, contenders } of shapes) {
    console.error(title);
    try {
      console.log(tableRows(title, await inScratch((scratch) => runContest(contenders, flags.rounds, scratch))));
    } catch (error) {
      console.error(messageOf(error));
      console.log(`| ${title} | FAILED |`);
      process.exitCode = 1;
    }
  }
}

/** Outputs go beside the data, as /tmp may be held in memory. No slotflow.yaml or `slotflow up` is in sight there. */
async function inScratch<T>(work: (scratch: string) => Promise<T>): Promise<T> {
  const home = process.cwd();
  const parent = join(cacheFolder(), 'bench');
  mkdirSync(parent, { recursive: true });
  const scratch = mkdtempSync(join(parent, 'scratch-'));
  const clear = (): void => rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
  let keep = false;
  process.on('exit', clear).chdir(scratch);
  try {
    return await work(scratch);
  } catch (error) {
    keep = error instanceof Disagreement;
    throw error;
  } finally {
    process.off('exit', clear).chdir(home);
    if (!keep) clear();
  }
}

function shapesNamed(names: readonly string[]): Shape[] {
  if (names.includes('all')) return Object.values(SHAPES);
  return (names.length > 0 ? names : [DEFAULT_SHAPE]).map((name) => {
    if (Object.hasOwn(SHAPES, name)) return SHAPES[name]!;
    throw new Refusal(`"${name}" is not a shape. Choose from: all, ${Object.keys(SHAPES).join(', ')}.`);
  });
}

function parseRounds(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new Refusal(`--rounds "${text}" is not a whole number above 0.`);
  return Number(text);
}

function parsePeers(text: string): Peer[] {
  if (text === 'none') return [];
  return text.split(',').map((name) => {
    const peer = PEERS.find((known) => known === name);
    if (!peer) throw new Refusal(`--peers: "${name}" is not one of ${PEERS.join(', ')} and none.`);
    return peer;
  });
}

const shapeList = Object.entries(SHAPES).map(([name, { title }]) => `  ${name.padEnd(20)}${title}`);

process.on('SIGINT', () => process.exit(130)).on('SIGTERM', () => process.exit(143));
new Command('npm run bench --')
  .description('Times slotflow beside its peers, checks that they agree, and prints a Markdown table.')
  .argument('[shapes...]', `names from the list below, or "all" (default: ${DEFAULT_SHAPE})`)
  .option('--rounds <n>', 'runs of each command', parseRounds, 3)
  .option('--peers <names>', 'such as duckdb,spark or none (default: both, or duckdb if shapes are named)', parsePeers)
  .option('--beside <checkout>', 'also time the slotflow that is built there', (path) => resolve(path))
  .option('--no-floor', 'do not time wc -l')
  .option('--prepare', 'install the peers and generate the data, and time nothing')
  .addHelpText('after', `\nShapes:\n${shapeList.join('\n')}`)
  .action(bench)
  .parseAsync()
  .catch((error) => {
    console.error(messageOf(error));
    process.exitCode = isRefusal(error) ? 2 : 1;
  });
