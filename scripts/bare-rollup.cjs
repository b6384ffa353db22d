// The room rollup's own steps in one thread, with no server: for long runs, where starting one would be most of the cost.
// As a program: node scripts/bare-rollup.cjs KIND INPUT_AS_JSON
const { randomUUID } = require('node:crypto');
const { existsSync } = require('node:fs');
const { dirname, join } = require('node:path');
const { buildDays } = require('../dist/engine/days/build');
const { finishRun } = require('../dist/engine/days/finish');
const { planDays } = require('../dist/engine/days/plan');
const { checkRun, prepareRun } = require('../dist/engine/days/prepare');
const { ActiveRun } = require('../dist/engine/days/run');
const { resolveSettings } = require('../dist/engine/days/settings');
const { sumOutcomes } = require('../dist/model/days/outcome');
const { ROOMS } = require('../dist/pipelines/rooms/job');
const { loadSettingsFile } = require('../dist/runtime/settings-file');
const { accessUnder } = require('../dist/storage/access');
const { NO_PROGRESS } = require('../dist/engine/threads/attempt');
const { readStatus } = require('../dist/engine/days/status');

const THIS_THREAD = { count: 1, run: async ({ file, name }, input) => require(file)[name](structuredClone(input)) };

/** What the settings file beside an output folder gives a worker. */
function settingsBeside(output) {
  const path = join(dirname(output), 'slotflow.yaml');
  if (!existsSync(path)) return {};
  const { jobs, nights } = loadSettingsFile(path);
  return { settingsFile: path, sections: jobs, nights };
}

/** It may touch the folder that holds the output. */
function attemptFor({ output }, threads) {
  const directory = dirname(output);
  const access = accessUnder([directory], [directory]);
  const scope = { directory, defaults: {}, access, mayLose: true, ...settingsBeside(output) };
  return { threads, scope, progress: NO_PROGRESS, task: randomUUID(), attempt: 1 };
}

async function rollUp(kind, input, request = {}) {
  const attempt = attemptFor(input, THIS_THREAD);
  const { run, origins } = await checkRun(attempt, ROOMS, { kind, input, startMs: Date.now(), ...request });
  const active = await ActiveRun.open(attempt, ROOMS, run, new Map());
  await prepareRun(active, origins);
  const { batches, settled } = await planDays(active);
  return finishRun(active, sumOutcomes([settled, await buildDays(active, batches.flat())]));
}

async function statusOf(output, threads = THIS_THREAD, typed = {}) {
  const { settingsFile: path, sections, nights } = settingsBeside(output);
  const given = { typed: { ...typed, output }, file: { path, section: sections?.rooms }, night: nights?.rooms };
  return readStatus(attemptFor({ output }, threads), ROOMS, (await resolveSettings(ROOMS, given)).settings);
}

module.exports = { rollUp, settingsBeside, statusOf };
if (require.main === module) void rollUp(process.argv[2], JSON.parse(process.argv[3]));
