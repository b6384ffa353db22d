import { boundedWarnings } from '../../model/bounded';
import { keptStanding } from '../../model/days/day-state';
import { type Outcome, oneDay, outcomeOf, type RunResult, sumOutcomes } from '../../model/days/outcome';
import { stepFor, verdictOn } from '../../model/days/planner';
import { checkInput } from './check-input';
import { outcomeOfKept } from './day-writer';
import { inputWarnings } from './finish';
import { rereadDays } from './neighbours';
import { outcomeOfStep } from './plan';
import type { ActiveRun } from './run';
import { judgeDays, withScratchInputs } from './trial';

/** What a run would do. It changes nothing. */
export function previewRun(active: ActiveRun): Promise<RunResult> {
  const { attempt, job, run } = active;
  return withScratchInputs(attempt, job, run, async (inputs) => {
    const catalog = await inputs.stage(attempt);
    const record = await active.folder.ledger.folder();
    await checkInput(active, inputs, record?.settings);
    const reread = await rereadDays(attempt, inputs, job.inputs.at(-1)!, record ?? {});
    const request = { ...(await active.readRequest()), reread };
    const outcomes = await judgeDays(
      attempt,
      inputs,
      await active.readReachedDates(request, inputs),
      (facts): Outcome => {
        const step = stepFor(request, facts);
        const verdict = verdictOn(request, facts, catalog.blanketFault);
        if (step.action !== 'build' || verdict.outcome === 'publish') return outcomeOfStep(run, facts, step);
        if (verdict.outcome === 'keep') return outcomeOfKept(facts.date, keptStanding(facts, verdict.reason));
        return outcomeOf({ failed: [{ ...oneDay(facts.date), reason: verdict.reason }] });
      },
    );
    const doubts = (await inputs.doubts(attempt)).map((doubt) => ({ ...doubt, dates: [] }));
    const outcome = sumOutcomes([...outcomes, outcomeOf({ doubts })]);
    return {
      ...outcome,
      command: job.command,
      output: run.job.output,
      rangeFiles: [],
      warnings: boundedWarnings(inputWarnings(active, inputs, catalog, outcome)),
    };
  });
}
