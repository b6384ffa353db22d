import type { EdgeRules } from '../../../model/days/edges';
import { BadInput } from '../../../model/faults';
import { warningOf } from '../../../model/notices/table';
import type { CommonSettings } from '../../../model/settings/common';
import { withScratchFolder } from '../../../storage/scratch';
import { rejectsOf } from '../../ingest/file-account';
import type { JobFile } from '../../ingest/job-file';
import { readingWarnings, someOf } from '../../ingest/warnings';
import { type Attempt, NO_PROGRESS } from '../../threads/attempt';
import type { BatchJob } from '../job';
import { isLargeInput } from '../read-input';
import { runInput } from '../run-input';
import { type SideValues, sideDigest, sideValue } from '../side-values';
import { carryRules } from './carried-rows';

export interface SmallInputs {
  sides: SideValues;
  /** Of each of those. */
  digests: string[];
  warnings: string[];
  /** For a job that carries rows into later days. */
  edges?: EdgeRules;
}

/** Reads all but the last of a job's inputs, as a plain run does. They are the same for every day. */
export async function readSmallInputs(
  attempt: Attempt,
  job: BatchJob,
  settings: CommonSettings,
  files: JobFile[][],
): Promise<SmallInputs> {
  const small = { sides: {} as SideValues, warnings: [] as string[] };
  const quiet = { ...attempt, progress: NO_PROGRESS };
  for (const [i, listed] of files.entries()) {
    const { findings, accounts, warnings, doubts } = await withScratchFolder((folder) =>
      runInput(quiet, job.inputs[i]!, listed, {
        settings: { ...settings, from: undefined, until: undefined },
        folder,
        sides: small.sides,
        paths: {},
        isLarge: isLargeInput(listed),
      }),
    );
    // Every day depends on these files.
    if (doubts[0]) throw new BadInput(`${doubts[0].message} ${doubts[0].remedy}`);
    const rejects = accounts.flatMap(rejectsOf).map((rejected) => warningOf('rejected-in-list', rejected));
    Object.assign(small.sides, findings!.sides);
    small.warnings.push(...readingWarnings(accounts, settings), ...warnings, ...someOf(rejects));
  }
  const listed = job.inputs.at(-1)!.listedChannels?.((name) => sideValue(small.sides, name));
  return { ...small, digests: Object.values(small.sides).map(sideDigest), edges: listed && carryRules(listed) };
}
