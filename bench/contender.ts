import { basename, join } from 'node:path';
import { runTethered } from '../runtime/server/tethered';
import { cachedData } from './data-cache';

export const PROJECT_ROOT = join(__dirname, '..', '..');
export const PEERS = ['duckdb', 'spark'] as const;
export type Peer = (typeof PEERS)[number];

/** One whole command to time. Making its data and installing its program wait until it is chosen to run. */
export interface Contender {
  name: string;
  /** Set if `--peers` decides whether it runs. */
  peer?: Peer;
  /** Set if `--no-floor` leaves it out. */
  isFloor?: true;
  /** `output` is an empty folder. `checkout` is given if another one's slotflow will run the command. */
  setUp(output: string, checkout?: string): Promise<Run>;
}

export interface Run {
  command: string[];
  env?: NodeJS.ProcessEnv;
  /** Read beforehand, so that every contender finds them in the page cache. */
  inputs: string[];
  /** An untimed command that leaves its work in the output folder. */
  before?: string[];
  /** Comes between the two commands. */
  change?(): void;
  /** For a server: it is killed when it prints this. */
  stopAt?: RegExp;
  /** All runs that answer one question must give the same bytes, once `respell` has been applied to their lines. */
  answer?: {
    question: string;
    files: string[];
    respell?: (lines: string) => string;
    /** An untimed command that makes those files from the output. */
    madeBy?: Pick<Run, 'command' | 'env'>;
  };
}

/** The same run, by the slotflow that is built in another checkout. */
export function builtIn(checkout: string, { name, setUp }: Contender): Contender {
  const there = (command: string[]): string[] =>
    command.map((word) => (word === mainIn(PROJECT_ROOT) ? mainIn(checkout) : word));
  return {
    name: `${name} in ${basename(checkout)}`,
    async setUp(output): Promise<Run> {
      const run = await setUp(output, checkout);
      return { ...run, command: there(run.command), before: run.before && there(run.before) };
    },
  };
}

function mainIn(checkout: string): string {
  return join(checkout, 'dist', 'cli', 'main.js');
}

export function commandIn(checkout: string | undefined, ...words: string[]): string[] {
  return [process.execPath, mainIn(checkout ?? PROJECT_ROOT), ...words];
}

export function slotflowCommand(...words: string[]): string[] {
  return commandIn(PROJECT_ROOT, ...words);
}

const upToDate = new Set<string>();

/** Rooms that are built once and then only read. Each checkout builds its own, as it may not read a later format. */
export async function builtRooms(name: string, flags: string[], checkout?: string): Promise<string> {
  // It is built in its place, since a folder that has been moved judges all its days anew.
  const folder = await cachedData(checkout ? `${name}_by-${basename(checkout)}` : name, () => {});
  if (!upToDate.has(folder))
    await runTethered(commandIn(checkout, 'rooms', ...flags, '--no-range-files', '--output', folder), process.env);
  upToDate.add(folder);
  return folder;
}
