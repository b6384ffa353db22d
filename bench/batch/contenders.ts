import { basename, join } from 'node:path';
import { runTethered } from '../../runtime/server/tethered';
import { type Contender, PEERS, type Peer, PROJECT_ROOT, type Run, slotflowCommand } from '../contender';
import { cachedData } from '../data-cache';
import { lineCount } from '../floors';
import { PEER_NAMES, peerCommand } from '../peers';
import { REARRANGEMENTS } from '../rearrange';

interface BenchedJob {
  /** The generated file for each input flag, in the order in which the peers take them. */
  inputs: Record<string, string>;
  /** The job for which those are generated, if it is another. */
  generatedAs?: string;
  flags?: string[];
  peers?: readonly Peer[];
  /** The CSV files that all must agree on. */
  results: string[];
}

export const JOBS = {
  metrics: {
    inputs: { '--input': 'metrics.csv' },
    flags: ['--operationType', 'AVG', '--windowDuration', '1 hour'],
    results: ['metrics'],
  },
  iot: {
    inputs: { '--input': 'sensor_data.csv' },
    results: [
      ...['readings', 'in-range', 'out-of-range'],
      ...['location-averages', 'hourly-averages', 'hottest-sensors', 'location-by-hour'],
    ],
  },
  warehouse: {
    inputs: { '--positions': 'positions.csv', '--amounts': 'amounts.csv' },
    results: ['current-amounts', 'statistics', 'position-statistics'],
  },
  peaks: {
    inputs: { '--input': 'metrics.csv' },
    generatedAs: 'metrics',
    flags: [
      ...['--config', join(PROJECT_ROOT, 'examples', 'peaks', 'slotflow.yaml')],
      ...['meter=Metric', 'time=Timestamp', 'kW=Value'].flatMap((column) => ['--column', column]),
    ],
    peers: ['duckdb'],
    results: ['peaks'],
  },
} satisfies Record<string, BenchedJob>;

/** The peers print `30.0` or `22.60` where slotflow prints `30` or `22.6`. Making them drop zeros would slow them down. */
function withoutTrailingZeros(lines: string): string {
  return lines.replace(/(?:\.0+|(\.\d*[1-9])0+)(?=[,\n])/g, '$1');
}

function nameOf(job: string, flags: Record<string, number | string>): string {
  return [job, ...Object.entries(flags).flat()].join('-');
}

/** The folder that `slotflow generate` fills, given these flags. */
export function generatedFor(job: string, flags: Record<string, number | string>): Promise<string> {
  const words = Object.entries(flags).flatMap(([flag, value]) => [`--${flag}`, String(value)]);
  return cachedData(nameOf(job, flags), (output) =>
    runTethered(slotflowCommand('generate', job, '--output', output, ...words), process.env),
  );
}

/** slotflow, the peers and the floor. `sizes` are the flags of `slotflow generate`. `order` is of the last input. */
export function batchJob(job: keyof typeof JOBS, sizes: Record<string, number>, order?: 'shuffled'): Contender[] {
  const { inputs, generatedAs = job, flags = [], peers: rivals = PEERS, results }: BenchedJob = JOBS[job];
  const name = nameOf(job, sizes);

  async function files(): Promise<string[]> {
    const folder = await generatedFor(generatedAs, sizes);
    const paths = Object.values(inputs).map((file) => join(folder, file));
    if (!order) return paths;
    const last = paths.pop()!;
    const copies = await cachedData(`${name}_${order}`, (output) =>
      REARRANGEMENTS[order](last, join(output, basename(last))),
    );
    return [...paths, join(copies, basename(last))];
  }

  async function runInto(output: string): Promise<Pick<Run, 'inputs' | 'answer'>> {
    const answer = { question: name, files: results.map((result) => join(output, `${result}.csv`)) };
    return { inputs: await files(), answer: { ...answer, respell: withoutTrailingZeros } };
  }

  const slotflow: Contender = {
    name: 'slotflow',
    async setUp(output): Promise<Run> {
      const run = await runInto(output);
      const inputFlags = Object.keys(inputs).flatMap((flag, index) => [flag, run.inputs[index]!]);
      return { ...run, command: slotflowCommand(job, ...flags, ...inputFlags, '--output', output) };
    },
  };
  const peers = rivals.map((peer) => ({
    name: PEER_NAMES[peer],
    peer,
    async setUp(output: string): Promise<Run> {
      const run = await runInto(output);
      return { ...run, ...(await peerCommand(job, peer, [output, ...run.inputs])) };
    },
  }));
  return [slotflow, ...peers, lineCount(files)];
}
