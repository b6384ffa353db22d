import { Context } from '@temporalio/activity';
import type { Declarations } from '../engine/declaration';
import { Jobs } from '../engine/jobs';
import type { Attempt } from '../engine/threads/attempt';
import type { Activities } from '../engine/workflows/steps';
import { notify } from '../features/alerts/notify';
import type { Notice, RunLink } from '../model/night/alert';
import type { Channel } from '../model/night/settings';
import { pageOf } from '../model/run-attributes';
import { DEFAULT_DAY_JOB } from '../model/settings/common';
import type { Scope } from '../storage/scope';
import { batchActivities } from './batch';
import { dayActivities } from './days';
import { type Dependencies, defineActivities } from './define';

function linkOf({ uiUrl }: { uiUrl?: string }): RunLink {
  const { workflowExecution, namespace } = Context.current().info;
  const { workflowId, runId } = workflowExecution!;
  return { workflowId, runId, url: uiUrl && pageOf(uiUrl, namespace, workflowId, runId) };
}

// biome-ignore lint/nursery/useExplicitReturnType: workflows get the activities' types from here.
function alertActivities({ server }: Dependencies) {
  return {
    notify(attempt: Attempt, { channel, notice }: { channel: Channel; notice: Notice }): Promise<void> {
      const { access, nights } = attempt.scope;
      if (notice.hasAlerts) access.checkOutput(notice.output!);
      const night = nights?.[notice.job ?? DEFAULT_DAY_JOB];
      return notify(night, channel, { ...notice, run: server && linkOf(server) }, attempt);
    },
  };
}

/** Running workflows call these by name, with the inputs in their histories. Add to them, and rename none. */
export type JobActivities = ReturnType<typeof dayActivities> &
  ReturnType<typeof batchActivities> &
  ReturnType<typeof alertActivities>;

/** A settings file that no longer loads fails every run, and that is when an alert is needed most. */
function lastThatLoaded({ scope }: Dependencies): { current(): Scope; latest(): Scope } {
  let last = scope();
  const current = (): Scope => {
    last = scope();
    return last;
  };
  return {
    current,
    latest(): Scope {
      try {
        return current();
      } catch {
        return last;
      }
    },
  };
}

export function createActivities(dependencies: Dependencies, declared: Declarations): Activities<JobActivities> {
  const { current, latest } = lastThatLoaded(dependencies);
  const own = Object.values(declared).map(({ workflow }) =>
    workflow?.activities(() => new Jobs(declared).dayJobOf({})),
  );
  const work = { ...dayActivities(declared), ...batchActivities(declared) };
  Object.assign(work, ...own);
  return {
    ...defineActivities({ ...dependencies, scope: current }, work),
    ...defineActivities({ ...dependencies, scope: latest }, alertActivities(dependencies)),
  };
}
