import { basename, join } from 'node:path';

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
  /** `output` is an empty folder. */
  setUp(output: string): Promise<Run>;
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
  answer?: { question: string; files: string[]; respell?: (lines: string) => string };
}

/** The same run, by the slotflow that is built in another checkout. */
export function builtIn(checkout: string, { name, setUp }: Contender): Contender {
  const there = (command: string[]): string[] =>
    command.map((word) => (word === mainIn(PROJECT_ROOT) ? mainIn(checkout) : word));
  return {
    name: `${name} in ${basename(checkout)}`,
    async setUp(output): Promise<Run> {
      const run = await setUp(output);
      return { ...run, command: there(run.command), before: run.before && there(run.before) };
    },
  };
}

function mainIn(checkout: string): string {
  return join(checkout, 'dist', 'cli', 'main.js');
}

export function slotflowCommand(...words: string[]): string[] {
  return [process.execPath, mainIn(PROJECT_ROOT), ...words];
}
