import { createHash } from 'node:crypto';
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { storedSize } from '../engine/readings/stored-days';
import { runTethered } from '../runtime/server/tethered';
import { LocalStore } from '../storage/local-store';
import type { Contender, Run } from './contender';
import { blocksOf, type Measurement, measure } from './measure';

export interface Standing {
  name: string;
  /** One for each round. */
  measurements: Measurement[];
  /** The bytes of the readings that its output folder keeps, and those of its inputs. */
  stored?: { bytes: number; inputBytes: number };
  /** Whether its output was compared with another contender's. */
  checked: boolean;
}

/** Two outputs differ. Both are left in the scratch folder. */
export class Disagreement extends Error {}

/** Runs the contenders in turn, round after round, so that a slow spell of the machine falls on them all. */
export async function runContest(contenders: Contender[], rounds: number, scratch: string): Promise<Standing[]> {
  const standings: Standing[] = contenders.map(({ name }) => ({ name, measurements: [], checked: false }));
  const firstAnswers = new Map<string, { by: Standing; files: string[]; digests: string[] }>();

  /** Says whether this is the first answer to its question. */
  function check({ question, files, respell }: NonNullable<Run['answer']>, by: Standing): boolean {
    const digests = files.map((file) => digestOf(file, respell));
    const first = firstAnswers.get(question);
    if (!first) {
      firstAnswers.set(question, { by, files, digests });
      return true;
    }
    const wrong = digests.findIndex((digest, index) => digest !== first.digests[index]);
    if (wrong >= 0) {
      throw new Disagreement(`${first.by.name} and ${by.name} disagree:\n  ${first.files[wrong]}\n  ${files[wrong]}`);
    }
    if (first.by !== by) first.by.checked = by.checked = true;
    return false;
  }

  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < contenders.length; turn++) {
      const index = (round + turn) % contenders.length;
      const standing = standings[index]!;
      const output = mkdtempSync(join(scratch, 'output-'));
      const run = await contenders[index]!.setUp(output);
      const measurement = await measure(run);
      standing.measurements.push(measurement);
      const { bytes } = await storedSize(new LocalStore(output));
      const inputBytes = run.inputs.reduce((sum, path) => sum + statSync(path).size, 0);
      if (bytes > 0 && inputBytes > 0) standing.stored = { bytes, inputBytes };
      console.error(`  round ${round + 1}  ${measurement.seconds.toFixed(2).padStart(7)} s  ${standing.name}`);
      const { madeBy } = run.answer ?? {};
      if (madeBy) await runTethered(madeBy.command, { ...process.env, ...madeBy.env });
      const isReference = run.answer && check(run.answer, standing);
      if (!isReference) rmSync(output, { recursive: true });
    }
  }
  return standings;
}

function digestOf(file: string, respell?: (lines: string) => string): string {
  const hash = createHash('sha256');
  let rest = '';
  for (const block of blocksOf(file)) {
    if (!respell) {
      hash.update(block);
      continue;
    }
    const text = rest + block.toString('latin1');
    const end = text.lastIndexOf('\n') + 1;
    hash.update(respell(text.slice(0, end)), 'latin1');
    rest = text.slice(end);
  }
  return hash.update(rest, 'latin1').digest('hex');
}
