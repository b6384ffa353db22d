// The room rollup's own steps in one thread, with no server: for long runs, where starting one would be most of the cost.
// As a program: node scripts/bare-rollup.cjs KIND INPUT_AS_JSON
const { randomUUID } = require('node:crypto');
const { dirname } = require('node:path');
const { buildDays } = require('../dist/days/build');
const { finishRun } = require('../dist/days/finish');
const { planDays } = require('../dist/days/plan');
const { checkRun, prepareRun } = require('../dist/days/prepare');
const { ActiveRun } = require('../dist/days/run');
const { resolveSettings } = require('../dist/days/settings');
const { sumOutcomes } = require('../dist/model/days/outcome');
const { ROOMS } = require('../dist/pipelines/rooms/job');
const { accessUnder } = require('../dist/storage/access');
const { NO_PROGRESS } = require('../dist/threads/attempt');
const { readStatus } = require('../dist/views/status');

const THIS_THREAD = { count: 1, run: async ({ file, name }, input) => require(file)[name](structuredClone(input)) };

/** It may touch the folder that holds the output. */
function attemptFor({ output }, threads) {
  const directory = dirname(output);
  const scope = { directory, defaults: {}, access: accessUnder([directory], [directory]) };
  return { threads, scope, progress: NO_PROGRESS, task: randomUUID(), attempt: 1 };
}

async function rollUp(kind, input) {
  const attempt = attemptFor(input, THIS_THREAD);
  const { run, origins } = await checkRun(attempt, ROOMS, { kind, input, startMs: Date.now() });
  const active = await ActiveRun.open(attempt, ROOMS, run, new Map());
  await prepareRun(active, origins);
  const { batches, settled } = await planDays(active);
  return finishRun(active, sumOutcomes([settled, await buildDays(active, batches.flat())]));
}

async function statusOf(output, threads = THIS_THREAD) {
  const { settings } = await resolveSettings(ROOMS, { typed: { output } });
  return readStatus(attemptFor({ output }, threads), ROOMS, settings);
}

module.exports = { rollUp, statusOf };
if (require.main === module) void rollUp(process.argv[2], JSON.parse(process.argv[3]));
