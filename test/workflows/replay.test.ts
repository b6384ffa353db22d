import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DefaultLogger, Runtime, Worker } from '@temporalio/worker';
import { BUILT_IN_JOBS } from '../../dist/runtime/declared';

/**
 * A monitor or a waiting night keeps running across an upgrade, so today's code should replay these histories.
 * A change that breaks one needs a line in the change log: such a run must be started again.
 */
const HISTORIES = join(__dirname, 'histories');
const histories = readdirSync(HISTORIES).map((name) => [name, JSON.parse(readFileSync(join(HISTORIES, name), 'utf8'))]);
const workflowBundle = { codePath: join(__dirname, '../../dist/workflow-bundle.js') };

beforeAll(() => {
  Runtime.install({ logger: new DefaultLogger('ERROR', () => {}) });
});

test('every workflow type has a saved history', () => {
  const saved = histories.map(([, { events }]) => events[0].workflowExecutionStartedEventAttributes.workflowType.name);
  expect(saved).toEqual(expect.arrayContaining(BUILT_IN_JOBS.workflowTypes));
});

test.each(histories)('%s replays', async (name, history) => {
  const { workflowId = name } = history.events[0].workflowExecutionStartedEventAttributes;
  await expect(Worker.runReplayHistory({ workflowBundle }, history, workflowId)).resolves.toBeUndefined();
});

test('a history that the code would not repeat is noticed', async () => {
  const altered = JSON.parse(
    readFileSync(join(HISTORIES, 'backfill.json'), 'utf8').replaceAll('planDays', 'somethingElse'),
  );
  await expect(Worker.runReplayHistory({ workflowBundle }, altered)).rejects.toThrow(/determinis/i);
});
