import { type ActivityFailure, type ApplicationFailure, CancellationScope, isCancellation } from '@temporalio/workflow';
import type { PreparedRun } from '../engine/days/prepare';
import { reasonOf } from '../engine/workflows/steps';
import { countDays, type DateRange, describeRanges } from '../model/calendar';
import { mapConcurrently } from '../model/concurrency';
import { type Outcome, outcomeOf, type Run, sumOutcomes } from '../model/days/outcome';
import { warningOf } from '../model/notices/table';
import { showProgress } from './progress';
import { step } from './step';

/** More than most workers have cores, so that none idles between activities. */
const ACTIVITIES_IN_FLIGHT = 8;

interface Batches {
  batches: DateRange[][];
  inFlight?: number;
  /** The days of later pages. */
  unplanned?: number;
}

/** A cluster that fails leaves the parsing to the workers. If it stays down, that fails the days which need it. */
async function readOnCluster(run: Run): Promise<string[]> {
  try {
    return (await step('Read the input files on the cluster', 2).readAhead(run)).warnings;
  } catch (error) {
    const reason = reasonOf(error);
    if (((error as ActivityFailure).cause as ApplicationFailure).type === 'Refusal') throw error;
    return [warningOf('cluster-left-input', { reason })];
  }
}

/** Gives warnings. */
export async function stageAll({ run, readsAhead, stagingParts: parts, inFlight }: PreparedRun): Promise<string[]> {
  const warnings = readsAhead ? await readOnCluster(run) : [];
  await mapConcurrently([...Array(parts).keys()], inFlight ?? ACTIVITIES_IN_FLIGHT, (part) =>
    step(`Read the input files, part ${part + 1} of ${parts}`).stageInput({ run, part, parts }),
  );
  return warnings;
}

/** Builds a page of the plan, and adds what became of its days to `outcome`. */
export async function buildAll(run: Run, plan: Batches, outcome: Outcome): Promise<Outcome> {
  const { batches, inFlight = ACTIVITIES_IN_FLIGHT, unplanned = 0 } = plan;
  const underWay = new Set<DateRange[]>();
  let remaining = countDays(batches.flat()) + unplanned;
  function count(ended: Outcome, days: DateRange[]): void {
    outcome = sumOutcomes([outcome, ended]);
    remaining -= countDays(days);
    showProgress('Building', outcome, { remaining });
  }

  showProgress('Building', outcome, { remaining });
  try {
    await mapConcurrently(batches, inFlight, async (days) => {
      underWay.add(days);
      count(await build(run, days), days);
      underWay.delete(days);
    });
  } catch (error) {
    if (isCancellation(error)) {
      const built = await findBuilt(run, [...underWay].flat());
      count(outcomeOf({ built }), built);
    }
    throw error;
  }
  return outcome;
}

/** Never fails, so that one batch does not stop the others. */
async function build(run: Run, days: DateRange[]): Promise<Outcome> {
  try {
    return await step(`Build ${describeRanges(days, 3)}`).buildDays({ run, days });
  } catch (error) {
    const reason = reasonOf(error);
    return recording(days, reason, (steps) => steps.recordFailure({ run, days, reason }));
  }
}

/** Days have failed even where the ledger cannot be told. */
export function recording(
  days: DateRange[],
  reason: string,
  record: (steps: ReturnType<typeof step>) => Promise<Outcome>,
): Promise<Outcome> {
  return record(step(`Record the failure of ${describeRanges(days, 3)}`, 1)).catch((error: unknown) => {
    if (isCancellation(error)) throw error;
    return outcomeOf({ failed: days.map((range) => ({ ...range, reason })) });
  });
}

/** A batch that is cancelled returns nothing, but may have published some of its days. */
function findBuilt(run: Run, days: DateRange[]): Promise<DateRange[]> {
  // The run may have been cancelled because its worker is gone.
  return CancellationScope.nonCancellable(() =>
    step('Count the days that were finished', 1, 5000).findBuiltDays({ run, days }),
  ).catch(() => []);
}
