import { join } from 'node:path';

export const PROJECT_ROOT = join(__dirname, '..', '..');
export const PEERS = ['duckdb', 'spark'] as const;
export type Peer = (typeof PEERS)[number];

/** One whole command to time. Making its data and installing its program wait until it is chosen to run. */
export interface Contender {
  name: string;
  /** Set if `--peers` decides whether it runs. */
  peer?: Peer;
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
  /** For a server: it is killed when it prints this. */
  stopAt?: RegExp;
  /** All runs that answer one question must give the same bytes, once `respell` has been applied to their lines. */
  answer?: { question: string; files: string[]; respell?: (lines: string) => string };
}

export function slotflowCommand(...words: string[]): string[] {
  return [process.execPath, join(PROJECT_ROOT, 'dist', 'cli', 'main.js'), ...words];
}
